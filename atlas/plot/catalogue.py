"""The function that draws each kind of figure.

It is imported when it is used: the command line lists the kinds without matplotlib, and a map is
drawn without JAX or SymPy.
"""

OF_SCANS = {
    "map": "region_map:plot_map",
    "plate": "plate:plot_plate",
    "diagram": "diagram:plot_diagram",
    "orbit": "orbit_diagram:plot_orbits",
    "heat": "heat_map:plot_heat",
    "reached": "region_map:plot_reached",
    "slices": "region_map:plot_slices",
    "borders": "borders:plot_borders",
}
OF_PORTRAITS = {"phase": "phase_portrait:plot_phase", "series": "time_series:plot_series"}
