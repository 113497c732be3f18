# An example, for the signals of the example in calcine.yaml.
description: The set point goes up by 5.
duration: 20m
controllers: [pi, mpc]
start: {temperature: 45}
events:
  - {at: 5m, set: {temperature: 50}}
