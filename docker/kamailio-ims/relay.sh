# Read by a start script, which then calls start_relay.

# start_relay IP runs rtpengine in user space with its media on that address,
# waits until it listens, and sets relay_control. The relay ends with this
# process, also once that has become Kamailio.
start_relay() {
	command -v rtpengine >/dev/null || fail "rtpengine is not installed; on Debian: apt-get install rtpengine-daemon"

	# Instances run side by side. The process id gives each a control address on
	# loopback, and the SIP port gives it media ports: sosbed's 72 blocks of
	# ports lie 20 apart.
	relay_control=127.$(($$ / 65536 + 1)).$(($$ / 256 % 256)).$(($$ % 256)):2223
	first_port=$((33000 + ${SOSBED_LISTEN##*:} / 20 % 72 * 384))

	pid_file=$(mktemp)
	setpriv --pdeathsig KILL rtpengine --config-file=none --foreground --table=-1 --log-stderr --log-level=3 \
		--interface="$1" --listen-ng="$relay_control" --port-min=$first_port --port-max=$((first_port + 383)) \
		--num-threads=1 --delete-delay=0 --timeout=30 --silent-timeout=30 --offer-timeout=30 --pidfile="$pid_file" &
	# It writes the file once its sockets are open.
	until [ -s "$pid_file" ] || ! kill -0 $! 2>/dev/null; do sleep 0.01; done
	rm -f "$pid_file"
	kill -0 $! 2>/dev/null || fail "rtpengine did not start"
}

listen_ip=${SOSBED_LISTEN%:*}
listen_ip=${listen_ip#[}
listen_ip=${listen_ip%]}
