"""The science, as functions of arrays in SI units, with masses as m/z.

- One ion: `instrument` describes the fields, `flight` gives the flight time, and `focus` the lag that
  focuses velocities.
- One peak: `clouds` stands for the ions born, `densities` integrates over them, `peaks` chooses the times,
  and `metrics` measures heights, widths and valleys.
- All peaks: `surface_building` computes a few, `surface` interpolates them, and `maps` fills the cells.
- Plans: `profiles` finds the lags that suit each mass, `plans` covers the masses with windows, and
  `voltages` searches for the instrument with the best plan.
- `measured` sets measured lags and widths beside the model's.
"""
