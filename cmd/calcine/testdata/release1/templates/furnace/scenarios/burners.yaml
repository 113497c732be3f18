description: Hearth 4 runs at 1000 °C, above the burners' turnover, and then at 960 °C, below it.
duration: 8h
controllers: [burner-pi, burner-mean, burner-switching]
start: {feed: 95, t_h4: 1000, t_h6: 1075}
quality:                      # grade 2, in place of the project's limits
  mullite: {min: 8, max: 17}
events:
  - {at: 4h, set: {t_h4: 960}}
