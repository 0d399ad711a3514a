#!/bin/bash
# with-slurm.sh COMMAND...  runs the command beside a real one-node Slurm.
# with-slurm.sh --check     only says whether it could.
#
# The cluster has Linux namespaces of its own: a network with nothing but loopback, private /etc/slurm
# and /run in memory, and its own processes. However this script ends, the kernel removes them all.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
NAMESPACES=(--net --uts --ipc --mount --pid --fork --mount-proc --kill-child)

refuse() {
  echo "The test cluster was not started: $*" >&2
  exit 1
}

check() {
  local name missing=()
  local leave="It leaves a machine that has Slurm alone. Use another, such as a virtual machine."
  for name in SLURM_CONF SLURM_CONF_SERVER SLURM_JOB_ID; do
    [ -z "${!name:-}" ] || refuse "$name is set, so there is a Slurm configuration here. $leave"
  done
  for name in /etc/slurm{,-llnl,-wlm}/slurm.conf {/usr/local,}/etc/slurm.conf /run/slurm/conf; do
    if [ -e "$name" ] || [ -L "$name" ]; then
      refuse "$name is a Slurm configuration. $leave"
    fi
  done
  for name in slurmctld:slurmctld slurmd:slurmd sbatch:slurm-client munged:munge ss:iproute2 \
    unshare:util-linux; do
    command -v "${name%:*}" >/dev/null || missing+=("${name#*:}")
  done
  [ ${#missing[@]} = 0 ] ||
    refuse "Debian's packages are missing. As root: apt-get install --no-install-recommends ${missing[*]}"
  [ "$EUID" = 0 ] || refuse "Slurm's daemons need root. Run this as root."
  unshare "${NAMESPACES[@]}" true ||
    refuse "root cannot make namespaces here. A container needs the capability CAP_SYS_ADMIN."
}

# Repeats a command until it succeeds, for up to a minute.
await() {
  local deadline=$((SECONDS + 60))
  until "$@" &>/dev/null; do
    ((SECONDS < deadline)) || { echo "This never succeeded: $*" >&2 && exit 1; }
    sleep 0.2
  done
}

node_is_idle() { [ "$(sinfo --noheader --format %T)" = idle ]; }

start() {
  hostname localhost
  ip link set lo up
  # getaddrinfo finds no IPv4 address at all on a host whose only one is 127.0.0.1.
  ip address add 127.0.0.2/8 dev lo
  mount -t tmpfs -o mode=755 tmpfs /run
  # Jobs do not inherit SLURM_CONF from Snakemake, so the configuration must be in the usual place.
  mount -t tmpfs -o mode=755 tmpfs /etc/slurm
  mkdir -m 755 /run/{munge,slurm,tmp}
  export TMPDIR=/run/tmp XDG_CACHE_HOME=/run/tmp
  cat >/etc/slurm/slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation=/run/slurm/state
SlurmdSpoolDir=/run/slurm/spool
SlurmctldPidFile=/run/slurm/slurmctld.pid
SlurmdPidFile=/run/slurm/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
# A job that outgrows its memory is killed, as on a real cluster.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=task=1
# There is no accounting database, so squeue must remember finished jobs.
MinJobAge=3600
MailProg=/bin/true
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2 RealMemory=4000
PartitionName=test Nodes=localhost Default=YES
END
  mungekey --create --keyfile /run/munge/key
  munged --foreground --key-file /run/munge/key --seed-file /run/munge/seed &>/run/munge/log &
  await munge --no-input
  slurmctld -D &>/run/slurm/slurmctld.log &
  slurmd -D &>/run/slurm/slurmd.log &
  await node_is_idle

  ss --listening --tcp --udp --numeric --processes --no-header | tee /run/slurm/sockets
  if [ "$(awk '$5 !~ /^127\./' /run/slurm/sockets)" ]; then
    echo "A daemon listens beyond loopback." >&2
    exit 1
  fi
}

case ${1:?Give a command to run, or --check} in
--check) check ;;
--inside)
  [ $$ = 1 ] || refuse "--inside is for this script's own use."
  trap '[ $? = 0 ] || tail -n 15 /run/munge/log /run/slurm/*.log >&2' EXIT
  start
  "${@:2}"
  ;;
*)
  check
  # unshare ignores Ctrl-C, so it runs in the background and dies with this shell.
  setpriv --pdeathsig KILL unshare "${NAMESPACES[@]}" "$BASH" "$0" --inside "$@" &
  wait $!
  ;;
esac
