# NA claims that all its links are idle and asks to cut them, tree links and busy ones too.
name: misreport
topology: garr-g
misreporting: [NA]
