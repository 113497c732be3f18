description: From 100 kg/min and 16 % mullite, make as much in specification as the furnace can.
duration: 48h
score_last: 12h
controllers: [pi, mpc, strategy, nmpc, empc]
start: {feed: 100, t_h4: 990, t_h6: 1100}
free: [feed]                  # for the controllers that can move it
wander: {reactivity: 1.5, moisture: 0.05}     # standard deviations
events:                       # what an operator would do, for the controllers that only follow set points
  - {at: 0s, over: 4h, set: {feed: 113, t_h4: 982, t_h6: 1050}}
