"""The public data sets, in the folder that `--data` names. docs/measurements.md gives their sources."""

GEANT, ABILENE = "geant2020", "abilene"
GEANT_DAY = (f"{GEANT}/links.csv", f"{GEANT}/matrices-2020-03-25.csv")
GEANT_WEEK = (f"{GEANT}/links.csv", f"{GEANT}/link-loads.csv")
ABILENE_WEEK = (f"{ABILENE}/links.csv", f"{ABILENE}/week.csv")
COGENTCO, KDL = "zoo/Cogentco.gml", "zoo/Kdl.gml"
ZOO = {name: f"zoo/{name}.graphml" for name in ("Geant2012", "SwitchL3", "Surfnet")}
