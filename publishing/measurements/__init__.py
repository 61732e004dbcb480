from publishing.measurements import garr

MEASUREMENTS = {one.name: one for module in (garr,) for one in module.MEASUREMENTS}
