# A calcine project. "calcine run" carries out every stage that is out of date, and
# "calcine status" says what would run, and why. Paths are relative to this file.
# Any section can be removed, along with those that need it.
format: 1
seed: 1                       # every random choice follows it

plant:                        # the mechanistic model, for step tests and closed loops
  kind: zinc-kiln
  parameters: zinc-kiln.yaml

# ---- Plant data -------------------------------------------------------------
# Each flag of "calcine ingest" is also a key here.
historian: {files: [exports/historian/*], tz: Europe/London, names: names.csv}
lims: {files: [exports/lims/*], tz: Europe/London, names: names.csv}

align:                        # which process data made each laboratory sample
  delay: 30m                  # from the reaction zone to the sample point
  average: 20m
  running: {speed: {min: 0.5}}      # below this, the kiln counts as shut down
  settle: 6h                  # and for this long afterwards
  frozen: 1h
  spike: 25

# ---- Models -------------------------------------------------------------------
sensors:
  recovery: {target: recovery, inputs: [coal, speed, t_tail, t_zone]}

steptest:
  signals: [steps, prbs, tour]      # one record each
  validation: tour            # a last record, which the models below hold out
  duration: 800h
  hold: 6h
  every: 4m

transfer_functions:
  tf: {inputs: [coal, speed], outputs: [t_zone, t_tail]}

reduced:
  sparse:                     # a few places of the field as states, and the solids' profile from them
    states: [t_tail, t_solid_10m, t_solid_25m, t_zone, t_solid_60m]
    inputs: [coal, speed]
    outputs: [t_solid_5m, t_solid_15m, t_solid_20m, t_solid_30m, t_solid_35m, t_solid_40m, t_solid_50m, t_solid_55m, t_solid_65m, t_solid_70m]

# ---- Closed loop --------------------------------------------------------------
control:
  interval: 4m
  inputs:                     # hard limits; rate is the most for each interval
    coal: {min: 4.5, max: 7, rate: 0.1}
    speed: {min: 0.57, max: 0.63, rate: 0.002}
  loops: {t_zone: coal}
  limits:                     # soft
    t_zone: {min: 1000, max: 1200, margin: 10}
  economics:
    cost:                     # Wei et al. (2023), equations 23 to 25
      prices: {coal: 0.035}
      spoilage: {t_zone: {scale: 4.8, decay: 0.0035}}

  mpc:
    model: sparse
    horizon: 2h
    moves: 40m
    move_weights: {coal: 3000, speed: 3000000}
    solver: active-set        # or the paper's projected-gradient
  rto:
    every: 2h                 # how often rto-mpc seeks the steady state of least cost
  variants:                   # the two set points of the field
    mpc-zone: {of: mpc, set_points: {t_zone: 1100}}
    mpc-tail: {of: mpc, loops: {t_tail: coal}, set_points: {t_tail: 670}}

evaluate:
  scenarios: [economy]        # files in scenarios/

# ---- Nightly runs and the live screen -----------------------------------------
gate:                         # a new bundle is promoted only if it is no worse than the one in service
  margin: 0.2                 # the share by which an error may be larger
  profit_margin: 0.01
  off_spec_margin: 0.05
  # max_age: 2d               # older data is reported as stale
  floors: {recovery: {max_rmse: 1.5}}

keep:                         # a run deletes older ones; without this section, all stay
  reports: 60
  bundles: 30                 # the one in service stays too, and the one that a rollback returns to

serve: {profile: [t_tail, t_zone], quality: [recovery]}
