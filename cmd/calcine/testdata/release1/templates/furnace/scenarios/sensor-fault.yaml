description: The thermocouple of hearth 6 fails for an hour while the feed rises, and later that of hearth 4 sticks.
duration: 8h
controllers: [pi, mpc]
start: {feed: 100, t_h4: 990, t_h6: 1085}
quality:                      # grade 2, in place of the project's limits
  mullite: {min: 8, max: 17}
events:
  - {at: 1h, fail: [t_h6]}
  - {at: 80m, set: {feed: 102}}
  - {at: 2h, restore: [t_h6]}
  - {at: 5h, freeze: [t_h4]}
  - {at: 6h, restore: [t_h4]}
