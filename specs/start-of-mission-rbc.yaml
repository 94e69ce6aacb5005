# The sequence diagrams as tests of the on-board unit. The tester plays the RBC by its state machine, and each
# scenario starts from the defaults of the class. See docs/start-of-mission.md.
format: tokenrail-spec/1
model: ../uml/start-of-mission.uml
machines:
  under_test: [OnBoard]
  environment: [Rbc]
# No diagram loses the connection or the power, and without that the search is many times smaller.
signals:
  ConnectionLost: {input: false}
  PowerOff: {input: false}
cover: [sequences]
