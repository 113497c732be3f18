description: Two fixed set points, and one that is optimised, on coal whose heating value strays.
duration: 48h
score_last: 36h
controllers: [mpc-tail, mpc-zone, rto-mpc]
start: {speed: 0.6, t_zone: 1080}
free: [speed]
wander: {heating_value: 0.15}     # standard deviation
watch: [coal, speed, t_zone, t_tail]
