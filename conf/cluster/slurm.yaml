# One Slurm job a worker. Needs the extra `slurm`, and usually `cluster.interface`.
name: slurm
