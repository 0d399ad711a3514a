#!/bin/sh
# Ask, have the workbook filled in, and tell, until the search ends.
set -eu
cd "$(dirname "$0")"

while gmrflib status --json | grep -q '"stop_reason": "running"'; do
    gmrflib ask --output requests.xlsx
    python3 fill.py requests.xlsx
    gmrflib tell problem.yaml requests.xlsx
done
gmrflib status
