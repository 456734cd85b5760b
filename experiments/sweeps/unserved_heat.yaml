# How the value put on a cold home moves the design, in two climates.
#   mesrobust --config-dir experiments/sweeps --config-name unserved_heat
defaults: [config, _self_]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data: davos,amsterdam
      system.carriers.heat.unserved_cost: 1,10,100
