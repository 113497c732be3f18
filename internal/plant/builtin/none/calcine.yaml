# A calcine project without a mechanistic plant. "calcine run" carries out every stage
# that is out of date, and "calcine status" says what would run, and why. Paths are
# relative to this file. Remove the "# " before the sections that you need.
format: 1
seed: 1                       # every random choice follows it

# A soft sensor from a table that has the inputs and the target side by side.
# sensors:
#   quality:                  # the model's name in the bundle
#     data: data/table.csv    # leave out to use the aligned exports below
#     target: quality
#     inputs: [flow, temperature]     # leave out for every other column
#     lags: [0, 1]            # in rows; or max_lag, to have them searched
#     algo: auto              # or lm, br, bfgs, adam, linear, ridge, pls
#     holdout: 0.15           # the last share of the rows, scored before it is learned from
#     read: {tz: UTC}         # the flags of "calcine ingest", where detection needs help

# A self-organising map.
# soms:
#   map: {data: data/table.csv, columns: [flow, temperature, quality], grid: 15x15}

# Dynamic models from a step test.
# transfer_functions:
#   tf: {data: data/steps.csv, inputs: [heater], outputs: [temperature], holdout: 0.25}
# hammerstein_wiener:
#   hw: {data: data/steps.csv, inputs: [heater], outputs: [temperature]}
# reduced:
#   sparse: {data: data/steps.csv, states: [temperature], inputs: [heater]}

# Historian and laboratory exports, and which process data made each sample.
# historian: {files: [exports/historian/*], tz: Europe/London}
# lims: {files: [exports/lims/*], tz: Europe/London}
# align: {delay: 10m, average: 20m}

# PI and MPC in closed loop, with one of the models standing in for the plant.
# control:
#   interval: 1s              # that of the models
#   inputs: {heater: {min: 0, max: 100, rate: 5}}
#   loops: {temperature: heater}
#   pi: {model: tf}
#   mpc: {model: tf, horizon: 4m, moves: 1m, move_weights: {heater: 1}}
# evaluate:
#   stand_in: hw
#   scenarios: [step]         # the file scenarios/step.yaml

keep:                         # a run deletes older ones; without this section, all stay
  reports: 60
  bundles: 30                 # the one in service stays too, and the one that a rollback returns to
