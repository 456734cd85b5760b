# What each step towards lower emissions costs.
#   mesrobust --config-dir experiments/sweeps --config-name co2_cap
defaults: [config, _self_]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      system.co2.cap: range(240000,330000,20000)
