# Parameters of a cement kiln with preheater and cooler, in the five compartments of
# Stadler, Poland and Gallestey (2011).
#
# The paper gives no values. This set is TUNED to the operating point of its Table 1 and
# NOT VALIDATED on a plant. A key that you remove keeps the value below.
#
# Origins: published, derived (from published figures), textbook (a usual value, not
# checked against a source), fitted (to Table 1 and a usual profile), assumed.

nominal:
  feed: 2100                # kg/min of raw meal, the most the kiln takes; assumed (1900 t of clinker a day)
  fuel: 4608                # MJ/min by book heating values; derived (3429 kJ/kg of clinker)
  draught: 1898             # kg/min of air; derived (3.65 % oxygen)
  speed: 3.5                # rpm; assumed
  alternative_share: 40     # % of the fuel; published
  heating_value: 20         # MJ/kg, the book value of the alternative fuel; assumed

region:                     # where step tests go; assumed
  feed: {min: 1950, max: 2100}
  bzt: {min: 1425, max: 1475}
  o2: {min: 2.8, max: 4.5}

clinker_yield: 0.64         # kg for each kg of meal; textbook
feed_temperature: 50        # °C; assumed
feed_heat_capacity: 0.67    # kJ/K for each kg of meal, as the clinker in it; textbook
gas_heat_capacity: 1.272    # kJ/K for each kg of air, with the fuel that it carries; textbook
air_demand: 0.34            # kg of air for each MJ burned; textbook
oxygen_lag: 90              # s, of the analyser; assumed

# residence   min at nominal speed; assumed
# lining      MJ/K of refractory that follows the feed's temperature; assumed (the paper has none)
# gas_mass    kg; assumed
# reaction    kJ for each kg of meal, negative where heat is taken up; textbook in sum, its split assumed
# transfer    MJ/min K between gas and feed; fitted
# loss        MJ/min K of feed temperature above 25 °C; fitted
compartments:
  preheating: {residence: 1, lining: 20, gas_mass: 400, reaction: -40, transfer: 12.7, loss: 0.1012}
  calcining: {residence: 10, lining: 40, gas_mass: 100, reaction: -680, transfer: 25.9, loss: 0.1058}
  transition: {residence: 8, lining: 30, gas_mass: 60, reaction: -560, transfer: 4.104, loss: 0.0781}
  sintering: {residence: 10, lining: 30, gas_mass: 50, reaction: 160, transfer: 0.3203, loss: 0.0811}
  cooling: {residence: 15, lining: 10, gas_mass: 200, reaction: 0, transfer: 11.9, loss: 0.073}

signs:                      # how the burning zone shows, about 1450 °C; all assumed
  torque: 0.12              # % for each K, as the charge turns sticky
  torque_load: 10           # % for a doubled charge
  nox: 150                  # K for a factor of e
  nox_oxygen: 0.05          # share for each % of oxygen
  free_lime: 45             # K for a factor of e

noise:                      # standard deviation of one reading; all assumed
  feed: 3                   # kg/min
  fuel: 5                   # MJ/min
  draught: 3                # kg/min
  speed: 0.005              # rpm
  bet: 0.5                  # K
  o2: 0.05                  # %
  torque: 0.4               # %
  pyrometer: 4              # K
  nox: 25                   # ppm
  bzt: 2                    # K, a spot reading through the hood
  free_lime: 0.05           # wt%
