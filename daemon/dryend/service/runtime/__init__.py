"""What every part of a daemon uses: tasks, leases, notifications, logs and counters."""
