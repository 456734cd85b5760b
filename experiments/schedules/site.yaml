# The study that the schedules run. Put it in a project made by `mesrobust init`, and run it there:
#   mesrobust --config-dir . --config-name site
defaults:
  - config
  - override system: site
  - override data: site
  - _self_

name: monthly check
output_dir: latest
requirements:
  max_unserved_share: 0.001
