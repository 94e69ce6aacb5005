# The net of section 5 of Jabri, El Koursi, Bourdeaud'huy and Lemaire (2010). The rows of its
# matrices Pre and Post are p1 to p8, and the columns t1 to t7. The paper does not print the
# initial marking; this one gives the sequences and final markings of its figure 15.
#
#   tokenrail sequences specs/paper-sequences.yaml --length 3
format: tokenrail-net/1
places: {p1: 1, p2: 0, p3: 0, p4: 0, p5: 0, p6: 0, p7: 1, p8: 0}
transitions:
  t1: {in: [p1], out: [p2, p4]}
  t2: {in: [p2, p5], out: [p1]}
  t3: {in: [p2, p5], out: [p3]}
  t4: {in: [p3], out: [p1, p6]}
  t5: {in: [p4, p7], out: [p5, p8]}
  t6: {in: [p4, p7], out: [p5, p7]}
  t7: {in: [p6, p8], out: [p7]}
