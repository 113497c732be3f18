description: Gas becomes six times as dear for half a day, which makes every tonne a loss.
duration: 24h
controllers: [pi, empc, empc-setpoints]
start: {feed: 118, t_h4: 980, t_h6: 1058}
free: [feed]
events:
  - {at: 4h, fuel_price: 6}
  - {at: 16h, fuel_price: 1}
