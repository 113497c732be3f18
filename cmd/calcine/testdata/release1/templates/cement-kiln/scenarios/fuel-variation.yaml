description: Ten days on 40 % alternative fuel, whose heating value strays, as does the meal's burnability.
duration: 10d
controllers: [manual, pi, mpc]
start: {feed: 2050, bzt: 1450, o2: 3.65}
free: [feed, speed]           # for the controllers that can move them
wander: {heating_value: 0.5, burnability: 0.5}    # standard deviations
watch: [feed, o2, specific_energy, bet, bzt]      # those of Stadler et al. (2011), Table 1
