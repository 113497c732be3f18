description: The heating value drops by 5 %, and each sign of the burning zone fails in turn.
duration: 24h
controllers: [pi, mpc]
start: {feed: 2100, bzt: 1450, o2: 3.65}
free: [feed, speed]
watch: [bzt]
events:
  - {at: 2h, set: {heating_value: 19}}
  - {at: 8h, fail: [pyrometer]}
  - {at: 12h, restore: [pyrometer], fail: [torque]}
  - {at: 16h, restore: [torque], fail: [nox]}
  - {at: 20h, restore: [nox]}
