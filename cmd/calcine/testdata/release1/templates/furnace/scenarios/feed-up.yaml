description: The feed goes up by 5 kg/min without warning.
duration: 4h
controllers: [pi, mpc]
start: {feed: 100, t_h4: 990, t_h6: 1085}
quality:                      # grade 2, in place of the project's limits
  mullite: {min: 8, max: 17}
events:
  - {at: 50m, set: {feed: 105}}
