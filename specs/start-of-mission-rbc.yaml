# The sequence diagrams as tests of the on-board unit. The tester plays the RBC by its state machine, and each
# scenario starts from the defaults of the class. See docs/start-of-mission.md.
format: tokenrail-spec/1
model: ../uml/start-of-mission.uml
machines:
  under_test: [OnBoard]
  environment: [Rbc]
cover: [sequences]
