# conda env create && conda activate gmrflib && snakemake --cores all
# The workflow runs the checkout's code. To import gmrflib elsewhere too: pip install --editable .
name: gmrflib
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - cloudpickle>=3.0
  - filelock>=3.30
  - jinja2>=3.1
  - jsonschema>=4.18
  - loky>=3.5
  - matplotlib-base>=3.9
  - numpy>=2.1
  - openpyxl>=3.1
  - pandas>=2.2.3
  - psutil>=6.0
  - pyarrow>=18.0
  - pydantic>=2.9
  - pyyaml>=6.0
  - rich>=13.9
  - scikit-sparse>=0.4.16
  - scipy>=1.15
  - snakemake-minimal>=9.6
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - typer>=0.16
  - pip
