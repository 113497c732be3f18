# Parameters of an eight-hearth kaolin calciner.
#
# This set is CALIBRATED to operating points published by Gomez Fuentes (2016,
# 2019) and NOT VALIDATED on a plant: seven values were fitted to seven targets.
# Edit it to describe your furnace. A key that you remove keeps the value below.
#
# Origins: published (stated in those theses), derived (computed from published
# figures), textbook (a usual value, not checked against a source), fitted,
# assumed (a free choice).

nominal:
  feed: 100                 # kg/min; derived
  gas_h4: 190.7             # mol/min; derived (3.08 mol/kg, 62 % on hearth 4)
  gas_h6: 116.9             # mol/min; derived
  moisture: 0.5             # wt% of the feed; assumed
  iron: 0.60                # wt% Fe2O3; assumed
  feed_brightness: 84       # % ISO; assumed

region:                     # where step tests and the demo campaign go
  feed: {min: 95, max: 120}       # kg/min; published
  t_h4: {min: 975, max: 1020}     # °C; assumed, around the published 990
  t_h6: {min: 1045, max: 1100}    # °C; assumed, above the cliff where spinel formation dies out

ratio_test:                 # the range of the ratio test and the validation record; published (2016, chapter 9)
  feed: {min: 90, max: 110}               # kg/min
  gas_per_feed: {min: 3.06, max: 3.18}    # mol/kg
  h4_share: {min: 0.59, max: 0.65}        # of the gas

table:                      # the span of a Hammerstein-Wiener model's steady-state table; assumed
  feed: {min: 90, max: 120}
  gas_per_feed: {min: 3.02, max: 3.18}    # any less and the table would reach over the cliff
  h4_share: {min: 0.54, max: 0.66}

bed:
  hold_up: 120              # kg for each of the 34 volumes, counted as feed; assumed (residence 35-45 min)
  back_mixing: 0.05         # share of a volume for each 20 s rotation; assumed
  kaolinite: 0.97           # share of the dry feed, the rest is inert; assumed (14 % mass loss)
  floor_area: 26            # m² for each hearth; derived (100 kW for 10 K of wall)

wall:
  area: 13.75               # m² of side wall for each hearth; derived (80 MJ/K in all)
  cell: 5                   # mm, the grid across the wall; published
  outer_convection: 10      # W/m² K, shell to surroundings at 25 °C; textbook
  layers:                   # inside first; published. mm, W/m K, kg/m³, J/kg K
    - {thickness: 152, conductivity: 1.6, density: 2480, heat_capacity: 1000}   # refractory
    - {thickness: 114, conductivity: 0.32, density: 769, heat_capacity: 1000}   # fire brick
    - {thickness: 75, conductivity: 0.16, density: 2350, heat_capacity: 1000}   # backfill
    - {thickness: 25, conductivity: 54, density: 7833, heat_capacity: 465}      # steel

heat_transfer:
  gas_emissivity: 0.157     # fitted
  solid_emissivity: 0.8     # textbook
  wall_emissivity: 0.8      # textbook
  metal_emissivity: 0.8     # textbook
  wall_to_solid_emissivity: 0.7   # textbook
  convection: 10            # W/m² K, all inner surfaces; textbook

shaft:                      # shaft and rabble arms, for each hearth
  area: 9                   # m²; assumed
  heat_capacity: 1000       # kJ/K; assumed
  cooling_conductance: 0.18 # kW/K, metal to cooling air; fitted
  air_flow: 3               # kg/s of cooling air, through all hearths; assumed
  air_heat_capacity: 1.02   # kJ/kg K; textbook

firing:
  heating_value: 802.3      # kJ/mol, lower, of methane; textbook
  excess_air: 0.10          # share above stoichiometric; textbook
  leak_air: 900             # mol/min into hearth 8; fitted
  carry_over: 0.205         # share of hearth 6's heat released in hearth 5; fitted

burners:                    # of hearth 4. They spread its four thermocouples about its gas temperature
  turnover: 60              # m³/h above which a burner cools its own thermocouple; published
  own_gain: 2.0             # K for each m³/h on its own thermocouple: + below the turnover, - above; assumed
  neighbour_gain: 1.2       # K for each m³/h on the thermocouple that it is aimed at; assumed
  offsets: [2, -1, 1, -2]   # K, since no two thermocouples sit alike; assumed

gases:                      # cp = a + b (T - 25 °C) in J/mol K; textbook
  nitrogen: {a: 28.6, b: 0.0055}
  oxygen: {a: 29.9, b: 0.0066}
  carbon_dioxide: {a: 41.0, b: 0.018}
  steam: {a: 32.9, b: 0.012}

solids:                     # cp = a + b (T - 25 °C) in kJ/kg K, textbook; h0 in kJ/kg at 25 °C, with steam at 0
  water: {a: 4.18, b: 0, h0: -2442}           # textbook
  kaolinite: {a: 1.0, b: 0.00075, h0: -650}   # textbook
  metakaolin: {a: 1.0, b: 0.00024, h0: 0}
  spinel: {a: 1.0, b: 0.00024, h0: -135}      # textbook, the low end
  mullitised: {a: 1.0, b: 0.00024, h0: -195}  # assumed
  inert: {a: 1.0, b: 0.00024, h0: 0}

reactions:                  # first order. rate in 1/s at temperature in °C; energy in kJ/mol
  drying: {rate: 0.01, temperature: 100, energy: 40}              # assumed
  dehydroxylation: {rate: 0.002, temperature: 550, energy: 195}   # textbook
  spinel: {rate: 0.011, temperature: 980, energy: 300}            # rate fitted; energy assumed (450 gives two steady states)
  mullite: {rate: 0.00185, temperature: 1100, energy: 280}        # both fitted

quality:                    # all assumed, scaled to the published ranges; u is the product's share of kaolinite and metakaolin
  alumina_floor: 0.26       # wt% soluble alumina at u = 0
  alumina_slope: 3.0        # wt% for u = 1
  brightness: 89.0          # % ISO at 0.60 wt% Fe2O3, u = 0 and 9 wt% mullite
  brightness_iron: -3       # for each wt% Fe2O3
  brightness_feed: 0.3      # for each % ISO of feed brightness above nominal
  brightness_unreacted: -5  # for u = 1
  brightness_mullite: 0.01  # for each wt% mullite

noise:                      # standard deviation of one reading; all assumed
  feed: 0.15                # kg/min
  gas: 0.3                  # mol/min
  temperature: 0.5          # K
  mullite: 0.15             # wt%
  soluble_alumina: 0.01     # wt%
  brightness: 0.05          # % ISO, of product and feed
  iron: 0.005               # wt%
