# A calcine project. "calcine run" carries out every stage that is out of date, and
# "calcine status" says what would run, and why. Paths are relative to this file.
# Any section can be removed, along with those that need it.
format: 1
seed: 1                       # every random choice follows it

plant:                        # the mechanistic model, for step tests and closed loops
  kind: cement-kiln
  parameters: cement-kiln.yaml

# ---- Plant data -------------------------------------------------------------
# Each flag of "calcine ingest" is also a key here.
historian: {files: [exports/historian/*], tz: Europe/London, names: names.csv}
lims: {files: [exports/lims/*], tz: Europe/London, names: names.csv}

align:                        # which process data made each laboratory sample
  average: 4m
  running: {feed: {min: 1700}}      # below this, the kiln counts as shut down
  settle: 12h                 # and for this long afterwards
  frozen: 1h
  spike: 25

# ---- Models -------------------------------------------------------------------
sensors:                      # the burning zone from three signs, and from each pair of them
  bzt: {target: bzt, inputs: [torque, pyrometer, nox, o2, speed]}
  bzt_no_nox: {target: bzt, inputs: [torque, pyrometer, speed]}
  bzt_no_pyrometer: {target: bzt, inputs: [torque, nox, o2, speed]}
  bzt_no_torque: {target: bzt, inputs: [pyrometer, nox, o2]}
  free_lime: {target: free_lime, inputs: [torque, pyrometer, nox, o2, speed]}

soms:
  map: {columns: [feed, fuel, draught, speed, bet, o2, bzt, free_lime], grid: 10x10}

steptest:
  signals: [steps, prbs, tour]      # one record each
  validation: tour            # a last record, which the models below hold out
  duration: 320h
  hold: 4h
  every: 2m

transfer_functions:
  tf: {inputs: [feed, fuel, draught, speed], outputs: [bzt, bet, o2]}

reduced:
  sparse:                     # the gas follows the feed within seconds, so it needs no states
    states: [t_feed_calcining, t_feed_transition, bzt, o2, mass_calcining]
    inputs: [feed, fuel, draught, speed]
    outputs: [bet]
    degree: 1

# ---- Closed loop --------------------------------------------------------------
control:
  interval: 2m
  inputs:                     # hard limits; rate is the most for each interval
    feed: {min: 1800, max: 2100, rate: 10}
    fuel: {min: 3800, max: 5200, rate: 60}
    draught: {min: 1600, max: 2200, rate: 30}
    speed: {min: 3.2, max: 3.8, rate: 0.02}
  inferred:                   # the first sensor whose instruments all work gives the reading
    bzt: [bzt, bzt_no_nox, bzt_no_pyrometer, bzt_no_torque]
  loops: {bzt: fuel, o2: draught}
  limits:                     # soft
    o2: {min: 3, margin: 0.1}                 # one-sided
    bet: {min: 765, max: 779, margin: 1}      # a dead band, within which it is left alone
  quality:
    free_lime: {max: 2}
  economics:                  # made-up prices: put in your own
    currency: EUR
    throughput: feed
    value: 0.03               # for each kg of meal that ends in specification
    off_spec_value: 0.01
    fuel: {fuel: 0.004}       # for each MJ
    co2: 0.09                 # kg for each MJ, from the fuel alone

  estimator:
    method: moving-horizon    # or kalman
    horizon: 24m
    adaptive:                 # one term for each measurement, added to an input of the model
      bzt: {input: fuel, limit: 500}
      bet: {input: feed, limit: 300}
      o2: {input: draught, limit: 300}
    # With model: sparse, the states that it may correct. All others are only simulated.
    # corrected: {t_feed_calcining: 0.1, bzt: 0.1}
  pi:
    model: tf
    tuning: optimal           # to the same cost as mpc; or ziegler-nichols
  mpc:
    model: tf                 # or sparse
    horizon: 2h
    moves: 40m
    weights: {bzt: 1, o2: 20}                 # on squared errors
    limit_weights: {o2: 1000, bet: 1}         # on the squared excess over a limit
    move_weights: {feed: 0.1, fuel: 0.01, draught: 0.02, speed: 20000}
    maximise: {feed: 0.5}
    targets: {speed: {value: 3.5, weight: 100}}
  manual:                     # an operator, who looks this often, and moves by whole steps
    every: 30m
    loops:                    # gain is the move for each unit of error; that for bzt is the best of ten tried
      bzt: {band: 3, gain: 4.5, step: 10}
      o2: {band: 0.4, gain: 70, step: 20}

evaluate:
  scenarios: [fuel-variation, sensor-loss]    # files in scenarios/
  laboratory: {every: 2h, delay: 1h}

# ---- Nightly runs and the live screen -----------------------------------------
gate:                         # a new bundle is promoted only if it is no worse than the one in service
  margin: 0.2                 # the share by which an error may be larger
  profit_margin: 0.01
  off_spec_margin: 0.05
  # max_age: 2d               # older data is reported as stale
  floors: {bzt: {max_rmse: 6}}

keep:                         # a run deletes older ones; without this section, all stay
  reports: 60
  bundles: 30                 # the one in service stays too, and the one that a rollback returns to

serve: {profile: [bet, pyrometer], quality: [bzt, free_lime]}
