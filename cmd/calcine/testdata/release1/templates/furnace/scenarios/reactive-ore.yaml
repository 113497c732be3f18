description: Reactive ore forms its spinel in hearth 5, for eight hours.
duration: 12h
score_last: 10h
controllers: [pi, strategy]
start: {feed: 100, t_h4: 990, t_h6: 1085}
quality:                      # fully calcined, in place of the project's limits
  mullite: {max: 17}
  soluble_alumina: {max: 0.5}
events:
  - {at: 2h, over: 20m, set: {reactivity: 100}}
  - {at: 10h, over: 20m, set: {reactivity: 0}}
