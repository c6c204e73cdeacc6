#!/usr/bin/env bash
# Runs the tool as two ranks on two hosts, which are network namespaces joined by a virtual cable. Needs root and iproute2.
# usage: mpi-namespaces.sh COMMAND...   for example: mlgrammar train em train.txt -o m.zip --threads 1
set -euo pipefail
scratch=$(mktemp -d)
hosts=("mlgrammar$$a" "mlgrammar$$b")
trap 'for host in "${hosts[@]}"; do ip netns delete "$host"; done; rm -rf "$scratch"' EXIT

for host in "${hosts[@]}"; do ip netns add "$host"; done
ip link add cable netns "${hosts[0]}" type veth peer name cable netns "${hosts[1]}"
for index in 0 1; do
  ip -n "${hosts[index]}" address add "10.77.0.$((index + 1))/24" dev cable
  ip -n "${hosts[index]}" link set cable up
  ip -n "${hosts[index]}" link set lo up
done

# This stands in for ssh. The second host gets a name and a temporary folder of its own, as a real one has.
cat > "$scratch/agent" <<AGENT
#!/bin/sh
shift
exec ip netns exec ${hosts[1]} unshare --uts env TMPDIR=$scratch sh -c "hostname second; \$*"
AGENT
chmod +x "$scratch/agent"

ip netns exec "${hosts[0]}" mpirun --allow-run-as-root --bind-to none --host 10.77.0.1,10.77.0.2 -n 2 \
  --mca plm_rsh_agent "$scratch/agent" --mca btl self,tcp --mca btl_tcp_if_include cable --mca oob_tcp_if_include cable "$@" --mpi
ip netns exec "${hosts[0]}" cat /sys/class/net/cable/statistics/rx_bytes | sed 's/$/ bytes came over the cable./'
