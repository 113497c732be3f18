# Parameters of a zinc oxide rotary kiln, after Wei et al. (2023).
#
# The paper's Table 2 has no units, and the length, the speeds and the flame are not
# given. This set is TUNED to the two coal rates of its Table 3 and NOT VALIDATED on a
# plant. A key that you remove keeps the value below.
#
# Origins: published, fitted (to Table 3), assumed.

nominal:
  coal: 5.896               # t/h; published for 1100 °C, the unit assumed
  speed: 0.6                # m/min of the solids; assumed (two hours in the kiln)
  heating_value: 29         # MJ/kg; published
  feed_temperature: 25      # °C; assumed

region:                     # where step tests go; assumed
  speed: {min: 0.56, max: 0.64}
  t_zone: {min: 1000, max: 1200}

length: 70                  # m from the tail, where the solids enter; assumed (the paper samples at 60)
cells: 140                  # of the grid
zone: 45                    # m, where the reaction zone's solids are measured; assumed
gas_speed: 1.571            # m/min; fitted. It is so low because Table 2 gives the gas nearly the solids' heat capacity
flame_length: 45            # m from the head; assumed
flame_share: 0.3379         # of the coal's heat, the rest going into the reduction; fitted

capacity: {gas: 450, solid: 550, wall: 55}      # kJ/m K; published, the unit assumed
convection: {solid_gas: 74.5, wall_gas: 5.1, wall_solid: 2.5, wall_outside: 119.3}   # W/m K; the same
radiation: {solid_gas: 5.04e-8, wall_gas: 5.32e-8, wall_solid: 5.22e-8}              # W/m K⁴; the same

noise:                      # standard deviation of one reading; all assumed
  coal: 0.01                # t/h
  speed: 0.001              # m/min
  t_tail: 0.5               # K
  t_zone: 0.5               # K
  recovery: 0.2             # %
