# How much heat storage pays, by its price.
#   mesrobust --config-dir experiments/sweeps --config-name tank_cost
defaults: [config, _self_]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      system.storages.tank.capacity.cost: 6,12,24,48
