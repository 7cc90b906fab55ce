#!/usr/bin/env bash
# Run a command beside a one-node Slurm, and list its jobs in jobs.txt. Start it with `unshare --net --mount`.
set -euo pipefail
state=$(mktemp -d)
host=$(hostname -s)
ip link set lo up
ip address add 127.0.0.2/8 dev lo
# The executor reads only the default configuration. This mount hides any real one, and ends with the namespace.
mount -t tmpfs tmpfs /etc/slurm
mkdir "$state/spool" "$state/saved"
cat >/etc/slurm/slurm.conf <<EOF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
ReturnToService=2
MinJobAge=900
SchedulerParameters=batch_sched_delay=0
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
EOF

daemons=()
trap 'kill "${daemons[@]}"; wait; rm -rf "$state"' EXIT
start() {
    "$@" >>"$state/daemons.log" 2>&1 &
    daemons+=($!)
}
await() {
    for _ in $(seq 300); do
        if eval "$1"; then return; fi
        sleep 0.1
    done
    cat "$state"/*.log >&2
    exit 1
}

mungekey --create --keyfile "$state/munge.key"
start munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed"
await "[ -S $state/munge.socket ]"
start slurmctld -D
start slurmd -D
await "sinfo --noheader --format %T 2>/dev/null | grep -qx idle"

"$@"
squeue --noheader --states all --format '%T %m %l' >jobs.txt
