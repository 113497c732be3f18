description: The capacity scenario, on a furnace unlike the one that the models were made from.
duration: 48h
score_last: 12h
controllers: [pi, mpc, strategy, nmpc, empc]
start: {feed: 100, t_h4: 990, t_h6: 1100}
free: [feed]                  # for the controllers that can move it
wander: {reactivity: 1.5, moisture: 0.05}     # standard deviations
events:                       # what an operator would do, for the controllers that only follow set points
  - {at: 0s, over: 4h, set: {feed: 113, t_h4: 982, t_h6: 1050}}
parameters: |                 # laid over the project's parameter file
  heat_transfer: {gas_emissivity: 0.145}
  firing: {heating_value: 794, leak_air: 950}
  reactions:
    spinel: {rate: 0.010}
    mullite: {rate: 0.0021}
