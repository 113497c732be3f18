description: The set point of hearth 4 goes down by 5 K, and is announced in advance.
duration: 2h
controllers: [pi, mpc]
start: {feed: 100, t_h4: 990, t_h6: 1085}
quality:                      # grade 2, in place of the project's limits
  mullite: {min: 8, max: 17}
events:
  - {at: 50m, set: {t_h4: 985}, announced: true}
