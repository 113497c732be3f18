# A calcine project. "calcine run" carries out every stage that is out of date, and
# "calcine status" says what would run, and why. Paths are relative to this file.
# Any section can be removed, along with those that need it.
format: 1
seed: 1                       # every random choice follows it

plant:                        # the mechanistic model, for step tests and closed loops
  kind: furnace
  parameters: furnace.yaml

# ---- Plant data -------------------------------------------------------------
# Layout, separator, encoding, decimal mark and quality codes are detected. Each flag
# of "calcine ingest" is also a key here, such as date_order or quality.
historian:
  files: [exports/historian/*]
  tz: Europe/London           # the zone of the plant's clock
  names: names.csv            # the exports' names, and the names used below
  # unit: {gas_h4: mol/min}   # convert on the way in
  # quiet: 5m                 # a younger file is left for the next run

lims:
  files: [exports/lims/*]
  tz: Europe/London
  names: names.csv
  # sql:                      # beside the files, or in their place
  #   driver: postgres        # or sqlserver
  #   connection_env: LIMS_DATABASE
  #   query: select * from results where reported_at >= $1
  #   watermark: reported_at

align:                        # which process data made each laboratory sample
  delay: 10m                  # from hearth 6 to the sample point
  average: 20m
  running: {feed: {min: 80}}  # below this, the furnace counts as shut down
  settle: 3h                  # and for this long afterwards
  frozen: 1h                  # a moving tag that repeats one value this long is masked
  spike: 25                   # as is a sample this many usual changes from its neighbours
  steady: {feed: 1.5, t_h6: 5}      # bands within which the furnace counts as steady
  # range: {t_h6: {min: 0, max: 1300}}
  # exclude: [{from: 2025-03-10T06:00:00Z, to: 2025-03-10T18:00:00Z}]

# The furnace is nobody's real one until it is fitted. With this section, every stage
# that uses the plant takes the fitted parameters.
# calibrate:
#   fit: {firing.leak_air: {min: 500, max: 1500}, heat_transfer.gas_emissivity: {}, reactions.mullite.rate: {}}
#   last: 7d                  # of the store; or name a file with "data"

# ---- Models from plant data -------------------------------------------------
# They learn from the aligned table, or from a file if "data" names one.
sensors:
  mullite:
    target: mullite
    inputs: [feed, gas_h4, gas_h6, t_h4, t_h6]
    algo: auto                # or lm, br, bfgs, adam, linear, ridge, pls
    network: lm               # trains the 20-20-20 network too, which is scored and kept
    # serve: network          # puts that network in service
    holdout: 0.15             # the last share of the rows, scored before it is learned from
  soluble_alumina:
    target: soluble_alumina
    inputs: [feed, gas_h4, gas_h6, t_h4, t_h5, t_h6, t_h7]   # hearths 5 and 7 show how reactive the ore is
  brightness:
    target: brightness
    inputs: auto              # finds its own tags and delays, and takes past results as they are reported
    # lab_delay: 4h           # when a result is known, where the LIMS gives no report time

balances:                     # sensors from the plant's heat balance
  reaction_rate: {quantity: reaction_rate}
  mullite_balance: {quantity: mullite}

soms:
  set_points:
    columns: [feed, iron, feed_brightness, gas_h4, gas_h6, t_h4, t_h6, mullite, soluble_alumina, brightness]
    grid: 12x12
    table:
      by: [{name: grade}, {name: feed, step: 5}, {name: iron, step: 0.1}, {name: feed_brightness, step: 2}]
      set_points: [t_h4, t_h6]
      specs:
        - {when: {grade: 1}, limits: {mullite: {max: 4}, soluble_alumina: {max: 0.5}}}
        - {when: {grade: 2}, limits: {mullite: {min: 8, max: 17}}}
      minimise: [gas_h4, gas_h6]
      per: feed
      margin: 0.15            # how far inside each limit a sample must be

# ---- Models from the mechanistic plant ----------------------------------------
# They learn from the step test, or from a file if "data" names one.
steptest:
  signals: [steps, prbs, ramps, tour, tour, ratios, ratios]   # one record each
  validation: sweep           # a last record, which the models below hold out
  duration: 224h
  every: 1m

transfer_functions:
  tf:
    inputs: [feed, gas_h4, gas_h6]
    outputs: [t_h4, t_h6]

hammerstein_wiener:
  hw:
    table: 5                  # points on each axis of the plant's steady states; leave out for a black box
    outputs: [t_h4, t_h5, t_h6, t_product, mullite, soluble_alumina]

reduced:
  sparse:
    states: [t_solid_h3, t_bed_h5, t_bed_h6, t_lining]
    inputs: [feed, gas_h4, gas_h6]
    outputs: [t_h4, t_h6, mullite, soluble_alumina]

# ---- Closed loop --------------------------------------------------------------
control:
  interval: 1m
  inputs:                     # hard limits; rate is the most for each interval
    feed: {min: 95, max: 120, rate: 5}
    gas_h4: {min: 137, max: 270, rate: 3.49}
    gas_h6: {min: 65, max: 170, rate: 3.49}
  loops: {t_h4: gas_h4, t_h6: gas_h6}
  limits:                     # soft; controllers aim the margin inside
    t_h4: {min: 975, max: 1020, margin: 3}
    t_h6: {min: 1048, max: 1108, margin: 3}   # not far below, the spinel reaction dies out
  quality:                    # soft, and ranked above the limits
    mullite: {max: 4, margin: 0.5}
    soluble_alumina: {max: 0.5, margin: 0.07}
    brightness: {min: 88, margin: 0.1}
  economics:                  # made-up prices: put in your own
    currency: EUR
    throughput: feed
    value: 0.10               # for each kg of feed that ends in specification, net of the ore
    off_spec_value: 0.03
    fuel: {gas_h4: 0.009, gas_h6: 0.009}      # for each mol, about 40 EUR/MWh
    co2: 0.044                # kg for each mol

  # estimator: {method: moving-horizon, horizon: 20m}     # in place of the Kalman filter
  pi:
    model: tf
    tuning: optimal           # to the same cost as mpc; or ziegler-nichols
    ramp: 0                   # the most that a set point moves in an interval; 0 lets it step
    # gains: {t_h4: {gain: 0.5, integral_time: 100s}}
  mpc:
    model: tf
    horizon: 45m
    moves: 24m
    weights: {t_h4: 1, t_h6: 4}               # on squared errors
    move_weights: {gas_h4: 2, gas_h6: 2}      # on squared moves
    preview: true             # sees the changes that a scenario announces
    thesis_weights: false     # true takes them from Gomez Fuentes (2019), 8.24
  nmpc:                       # weights here are in money for each minute
    model: hw                 # or sparse
    horizon: 2h
    moves: 1h
    weights: {t_h4: 0.002, t_h6: 0.0001}
    move_weights: {feed: 400, gas_h4: 4, gas_h6: 4}
  empc:                       # empc-setpoints uses these too
    model: hw                 # or sparse
    horizon: 2h
    moves: 1h
    move_weights: {feed: 400, gas_h4: 4, gas_h6: 4}
    # The further limits of Gomez Fuentes (2016), equation 98:
    # ratios:
    #   - {of: [gas_h4, gas_h6], to: [feed], min: 2.96, max: 3.12}
    #   - {of: [gas_h4], to: [gas_h4, gas_h6], min: 0.56, max: 0.63}
  strategy:
    table: set_points
    conditions: {grade: 1}
    trim: t_h6
    every: 1h
    trim_step: 10             # K
    feed_step: 5              # kg/min
    slopes: {mullite: 0.1, soluble_alumina: -0.012}   # for each K of the trimmed set point
    feedforward: {sensor: reaction_rate, above: 40, shift: -23, hold: 4h}
  burners:
    loop: t_h4
    trims: [trim_b1, trim_b2, trim_b3, trim_b4]
    thermocouples: [t_b1, t_b2, t_b3, t_b4]
    scale: 0.698              # mol/min in 1 m3/h
    min: 35                   # m3/h for each burner
    max: 85
    turnover: 60

evaluate:
  scenarios: [setpoint-h4-up, feed-up, capacity]      # files in scenarios/
  laboratory: {every: 2h, delay: 4h}
  seeds: 1
  # stand_in: tf              # a model of the bundle as the plant

# ---- Nightly runs and the live screen -----------------------------------------
gate:                         # a new bundle is promoted only if it is no worse than the one in service
  margin: 0.2                 # the share by which an error may be larger
  profit_margin: 0.01
  off_spec_margin: 0.05
  # max_age: 2d               # older data is reported as stale
  floors:                     # these hold whatever is in service, so that small losses cannot add up
    mullite: {max_rmse: 1}
    soluble_alumina: {max_rmse: 0.06}
  # loop_floors: {capacity/empc: {min_profit: 500, max_off_spec: 0.05}}

keep:                         # a run deletes older ones; without this section, all stay
  reports: 60
  bundles: 30                 # the one in service stays too, and the one that a rollback returns to

serve:
  profile: [t_h1, t_h2, t_h3, t_h4, t_h5, t_h6, t_h7, t_h8, t_product]
  quality: [brightness, mullite, soluble_alumina]     # three days of each
  # opcua:
  #   endpoint: opc.tcp://plant-server:4840
  #   server_sha256: ""       # serve names the one that the server shows
  #   login: user             # or anonymous, or certificate
  #   user_env: OPCUA_USER
  #   password_env: OPCUA_PASSWORD
  #   tags: {feed: "ns=2;s=FI101", t_h4: "ns=2;s=TI104", t_h4_sp: "ns=2;s=TIC104.SP"}
