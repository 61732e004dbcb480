"""From a run folder to energy, the optimum, figures and a report. Needs no root.

layout              the folder's files and columns
folder, samples     open and check it
graph               the topology as numbers
power               power models; presets/ has the built-in ones
series              energy, links awake and traffic, interval by interval
delivery, price     loss, missed rates and outages; path stretch and the risk of a split
optimum/            the paper's integer program
summary             summary.json
rows, table         the comparison in words, and for a terminal
figures, netmap     the paper's four figures, and the data of the map
page, report        report.html, from templates/; everything that a report writes
sweep_*             a sweep's table, plots and page
reproduction*       the paper's tables beside ours
capture/            decodes packet captures
"""
