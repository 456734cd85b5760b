# No cluster: every task in this process.
name: serial
