# One fault of each sort on GARR-G, through a day that is slowed down to leave room between them.
name: faults
topology: garr-g
hour_s: 2
faults:
  - {kind: link-down, link: BO--RM-2, at_h: 2, until_h: 4}
  - {kind: link-silent, link: CT--NA, at_h: 6, until_h: 9}
  - {kind: control-loss, loss: 0.2, at_h: 11, until_h: 13}
  - {kind: router-crash, router: MI-2, at_h: 16, until_h: 16.5}
  - {kind: partition, routers: [CA, CA-1, SS], at_h: 20, until_h: 21}
