# The public interface of spectrakit 0.1.0, as tests/support/interface.py printed it. Never edit it.
# Arguments are in order; "name=" may be left out, and those after "*" are given by name.
# Every analysis has the members of Analysis too, and takes its settings by name.
names: AcquisitionPlan Analysis AnalysisWarning AppearanceEnergy BandFit Chromatograms Column ComponentLibrary
  Decomposition Energy Example Finding InputError MassCalibration MissingInputError MixtureResolution
  PeakShapes ScanEnhancement Settings TableInput TimeLagMap __version__ explore find_formulas load read
  read_icpms read_run read_spectrum read_table register setting sweep thermochemistry variable write_jcamp
  write_msp write_mzml
functions:
- explore(swept, variable=)
- find_formulas(mz, sd_ppm=, intensity=, **kwargs)
- load(path, *, point=)
- read(source, **kwargs)
- read_icpms(source, **kwargs)
- read_run(source, *, bin_width=, mz_range=, ms_level=, polarity=, max_cells=, **kwargs)
- read_spectrum(source, record=, *, time_s=, **kwargs)
- read_table(source, *, decimal=, separator=, header=, sheet=, encoding=, columns=)
- register(cls)
- setting(default, description, *, unit=, ge=, gt=, le=, lt=, slider=, group=, primary=, tied_to=, when_none=)
- sweep(analysis, grid=, output=, *, parameters=, runs=, workers=, client=, reports=, timeout=, progress=)
- thermochemistry(appearance_energy=, *, fragment_ie=, parent_ie=, parent_heat=, fragment_heat=, neutral_heat=,
  ion_heat=, heat_unit=)
- variable(dims, values, units, long_name)
- write_jcamp(spectra, path)
- write_msp(spectra, path)
- write_mzml(spectra, path)
classes:
  AcquisitionPlan:
    call: AcquisitionPlan(measured=, *, lag_map=)
  Analysis:
    call: Analysis(*args, **kwargs)
    attributes: dashboard_class declared_inputs documents examples figures_class findings headline_variables
      inputs is_waiting name result settings settings_class state title
    methods:
    - as_input(name)
    - blank_state()
    - compute()
    - document(name)
    - example(name=)
    - export(path)
    - figure_data()
    - from_parameters(example=, **kwargs)
    - from_state(state, outcome=)
    - headline()
    - observe(listener)
    - offered_documents()
    - open(**kwargs)
    - plot()
    - replace(**kwargs)
    - report(path)
    - restore(state)
    - save(path)
    - sweep(*, client=, **kwargs)
    - tables()
    - to_code()
    - to_parameters(folder=)
    - update(**kwargs)
    - widget(controls=)
  AnalysisWarning: {}
  AppearanceEnergy:
    call: AppearanceEnergy(curve=, reference_curve=)
    methods:
    - energy()
  BandFit:
    call: BandFit(lines=, *, peaks=, spectrum=)
    attributes: constant_names series_names
    methods:
    - accept(names=, *, rounds=)
    - assign(name, position)
    - combination_differences()
    - drop_constant(name)
    - fix_constant(name, value=)
    - free_constant(name)
    - loomis_wood(series=)
    - neighbouring_series(step)
    - predict(names=)
    - propose()
    - simulate(low=, high=)
    - toggle(name)
    - undo_assignment()
  Chromatograms:
    call: Chromatograms(run=)
    methods:
    - corrected_run(window_s=)
    - resolve(window_s=, **kwargs)
    - spectrum_at(time_s=)
  Column:
    call: Column(name, kind=, required=, synonyms=, fallbacks=, allow_missing=, incidental=, unit_names=,
      by_order=)
    attributes: all_names allow_missing by_order fallbacks incidental kind name required synonyms unit_names
  ComponentLibrary:
    call: ComponentLibrary(abundances=)
    methods:
    - add(name, abundances, *, uncertainties=, covariances=, kind=, reference=, normalise=)
    - change(name, **kwargs)
    - delete(name)
    - from_input(table)
    - load(source, **kwargs)
    - save(path)
    - table()
  Decomposition:
    call: Decomposition(spectrum=, *, component_library=, standards=)
    attributes: has_many library library_names
    methods:
    - add_component(*args)
    - correction_equations()
    - fit_at(**kwargs)
    - pattern(name)
    - remove_component(name)
    - set_interval(part, start, end, sample=)
    - suggest(extra=)
    - toggle_mass(mz)
  Energy:
    call: Energy(value, error=, unit=, relation=)
    attributes: error relation unit value
    methods:
    - to(unit)
    - upper_bound()
  Example:
    call: Example(name, description, inputs=, settings=)
    attributes: description inputs name settings
  Finding:
    call: Finding(level, code, message)
    attributes: code level message
  InputError: {}
  MassCalibration:
    call: MassCalibration(peaks=, references=, *, calibrant_list=, spectra=)
    methods:
    - apply(peaks, *, read_options=, **kwargs)
    - compare(m1, m2)
    - correct(spectra, *, read_options=, **kwargs)
    - formulas(elements=, *, peak=, **kwargs)
    - name_of(position)
    - name_peak(position, name)
    - nearby_ions(position, count=)
    - peak_table()
    - toggle_reference(index)
  MissingInputError: {}
  MixtureResolution:
    call: MixtureResolution(spectra=, *, patterns=, library=)
    methods:
    - antoine_temperature(pressure, a, b, c)
  PeakShapes:
    call: PeakShapes(spectrum=, *, area_pairs=)
    methods:
    - compare(first, second)
    - toggle_peak(position)
    - triangle_area(height, width, slope)
  ScanEnhancement:
    call: ScanEnhancement(scans=, *, instrument_function=)
    attributes: suggested_crop
    methods:
    - band_fit(lines=, **kwargs)
    - pair(position, reference)
    - peaks()
  Settings:
    call: Settings(*, read_options=)
    attributes: model_config read_options
    methods:
    - as_dict()
    - changed(changes)
    - reading(input_name)
    - specs()
  TableInput:
    call: TableInput(name, description, required=, columns=, wants_peaks=, *, unless=, by_position=)
    attributes: by_position column_names columns description name own_options required unless wants_peaks
    methods:
    - path_of(read)
    - read(source, options)
    - take_in(source)
    - to_file(data)
    - to_literal(data)
  TimeLagMap:
    call: TimeLagMap(measured_lags=, *, measured_widths=)
    methods:
    - peak(mz, lag_us)
    - search_voltages(ranges=, *, windows=, progress=)
    - trade_off(most=)
settings:
  AcquisitionPlan: transients detection peak_width_s pulse_rate_hz max_height_loss noise_law single_shot_snr
    crossover lag_windows bins bin_ns mz_range flight_k_us phase separation seed read_options
  AppearanceEnergy: estimator reference_gas window_ev exponent spread kt_ev fwhm_ev semilog_percent ion
    onsets reference_exponent reference_ie drop_spikes normalise_at_ev normalise_above_ev straight_share
    vanishing_sigmas critical_exponent derivative_ev difference_ev ion_kind fragment_ie parent_ie same_reference
    heat_unit parent_heat fragment_heat neutral_heat ion_heat read_options
  BandFit: bands states free fixed ties priors preset couplings start grid_start abundances loss weighting
    errors excluded keep_impossible line_uncertainty unit input_unit spfit_states spfit_quanta temperature_k
    nuclear_spin spin_weights band_strengths line_fwhm line_shape max_path_cm max_J max_K assigned peak_uncertainty
    min_intensity min_prominence series strip_width subband_view read_options
  Chromatograms: sigma_range np5_range np25_range shown_curve ions excluded background_s min_tic tic_threshold
    skew skew_reference_mz sum_scans cursor_s window_s min_prominence ion_window whole_masses scan_rate_hz
    delay_s read_options
  Decomposition: components estimator mass_bias model_error masked mz_range fit_masses half_masses excess_variance
    counting_time_s dwell_s dead_time_ns errors pass_counts pass_sigma pass_fraction ties caps min_chi2_fall
    standard internal_standard internal_concentration blanks dilution sampling background_s signal_s intervals
    shown_component shown_spectrum read_options
  MassCalibration: model law calibrant elements max_references reject_outliers smoothing end_conditions
    degree mass_term integer_tolerance charge excluded kept named_peaks search_ppm max_window_ppm spectrum_type
    lock_masses lock_method lock_window_ppm lock_scans window_sd tolerance_ppm min_dbe max_dbe electrons
    max_formulas kendrick_base read_options
  MixtureResolution: n_components window_s totals unique_peaks estimator noise sweeps unimodal closure
    strong_fraction group_tolerance weight_by_noise fit_peaks totals_unit sensitivities calibration_sample
    calibration_amounts effusion_standard mz_range masked drop_air merge_tolerance background_sample background_markers
    rescale_to_background time_degree band_steps bootstrap_count match_range match_masked rotation rotated
    added_noise separation_s seed read_options
  PeakShapes: area_method peak_shape position_method min_snr measuring_height fit_overlaps beam_width
    slit_width separation second_height added_noise seed baseline baseline_fwhms invert expected_fwhm
    noise_sd noise_gain min_height spectrum_type x_axis area_reach fit_reach ranked_peaks shown_peak added_peaks
    removed_peaks read_options
  ScanEnhancement: fwhm iterations fsr first_scans ruler signal_kind baseline baseline_widths crop interleaved
    frequency_unit shown_scan repair_fringes fringe_half_width points_per_fringe fsr_drift alignment subsample
    max_shift_widths excluded_scans smoothing_widths deconvolution lorentz_share ceiling relaxation min_prominence
    reference_lines reference_pairs direction degree match_widths read_options
  TimeLagMap: extraction_v min_height max_valley windows selected_mz selected_lag_us source temperature_k
    velocity_m_s velocity_sd_m_s source_gap_mm start_mm start_sd_mm lag_field_v ramp_ns charge stages
    detector_sd_ns pulse_period_us voltage_error mz_range lag_range_us mz_step lag_step_us targets own_plan
    fit_parameter read_options
results:
  AcquisitionPlan:
    every example:
      (): array_gain best_signal_to_noise best_signal_to_noise_error best_transients bin_count broadening
        crossover_transients crossover_transients_error height_loss least_height_loss plateau plateau_error
        plateau_share point_area_deviation point_height_loss signal_gain signal_to_noise signal_to_noise_error
        snr_of_one snr_of_one_error spectra_per_peak spectrum_rate window_count
      (correction): correction skew_distortion
      (instant): true_time
      (instant, ion): true_signal
      (ion): ion
      (scan): scan_time
      (scan, ion): recorded
      (summed): loss_curve snr_curve snr_curve_error summed
    recorder_1989: {}
    three_windows: {}
    measured:
      (law): law law_misfit
      (measurement): fitted_snr measured_snr measured_transients
  AppearanceEnergy:
    every example:
      (): appearance_energy appearance_energy_error appearance_energy_systematic background calibrated
        energy_offset energy_offset_error fitted_exponent fitted_exponent_error onset onset_error reference_background
        reference_fitted_exponent reference_fitted_exponent_error reference_onset reference_onset_error
        reference_straight_slope semilog_range straight_slope
      (approach): approach approach_energy approach_energy_error read_at read_level reason reference_read_at
        reference_read_level
      (level): level level_energy level_energy_error level_relation
      (point): distribution_difference energy fitted near_threshold residual second_derivative signal
        spike used
      (quantity): equation in_ev in_ev_error in_kcal_mol in_kcal_mol_error in_kj_mol in_kj_mol_error quantity
        relation symbol
      (reference_point): reference_distribution_difference reference_energy reference_fitted reference_near_threshold
        reference_residual reference_second_derivative reference_signal reference_spike reference_used
      (threshold): threshold threshold_energy threshold_energy_error
      (warren_level): warren_energy warren_level
      (window): window window_energy window_energy_error window_exponent window_failure window_points
    fragment: {}
    molecule: {}
    two_onsets: {}
  BandFit:
    every example:
      (): condition_number degrees_of_freedom determined lines_used reduced_chi2 sigma
      (combination): combination combined_jackknife combined_simultaneous combined_value combined_value_error
      (constant): constant jackknife simultaneous status value value_error
      (constant, constant_2): correlation covariance
      (constant_2): constant_2
      (line): J K band bardin_weight calculated delta_J delta_K label position remark residual subband_of_line
        used weight
      (q_band): c0 c0_error c1 c1_error c2 c2_error q_band q_rms
      (subband): intercept intercept_deviation intercept_error m mean_residual mean_residual_error slope
        slope_deviation slope_error subband subband_band subband_lines
    ch3cn: {}
    ch3cn_modern: {}
    ch3cn_robust: {}
    ch3cn_assign: {}
    ch3cn_q_branches: {}
    cd3br: {}
    cd3br_as_printed: {}
  Chromatograms:
    every example:
      (): gated_share skew_per_mz skew_per_mz_error
      (peak): peak_area peak_base_mz peak_fwhm peak_np25 peak_np5 peak_passes peak_scan peak_second_mz
        peak_sigma peak_sigma_error peak_third_mz peak_tic peak_time
      (time): base_mz difference gated_tic np25 np25_percent np5 np5_over_np25 passes sigma tic time
    fuel: {}
    fuel_corrected:
      (ion): ion
      (ion, time): mass_chromatogram
  Decomposition:
    every example:
      (): degrees_of_freedom estimator_used mass_bias_exponent mass_bias_exponent_error
      (component): component
      (mz): mz
    shale:
      (): chi2 passed
      (component): amount amount_error decision_level detected detection_limit equation_mz inflation most_correlated
      (component, component_2): covariance
      (component, mz): contribution contribution_error equation_coefficient share
      (component_2): component_2
      (mz): counts difference difference_error is_fit_mass leverage predicted predicted_error residual
        verdict
    shale_as_printed:
      (): chi2 passed
      (component): amount amount_error decision_level detected detection_limit equation_mz inflation most_correlated
      (component, component_2): covariance
      (component, mz): contribution contribution_error equation_coefficient share
      (component_2): component_2
      (mz): counts difference difference_error is_fit_mass leverage predicted predicted_error residual
        verdict
    shale_solved:
      (): chi2 passed
      (component): amount amount_error decision_level detected detection_limit equation_mz inflation most_correlated
      (component, component_2): covariance
      (component, mz): contribution contribution_error equation_coefficient share
      (component_2): component_2
      (mz): counts difference difference_error is_fit_mass leverage predicted predicted_error residual
        verdict
    laser:
      (): chi2_of_sum
      (component): amount_error concentration_unit curve_chi2 curve_freedom divided_by excess_scatter
        intercept mean_amount mean_amount_error sensitivity sensitivity_error
      (component, mz): fraction
      (mz): weighting_variance
      (sample): background_end background_start role sample signal_end signal_start
      (sample, component): blank_limit concentration concentration_error concentration_limit detected
        mass_bias_shift net_amount net_amount_error reference reference_error response response_error
      (sample, time): chi2
      (sample, time, component): amount
      (time): time
    solutions:
      (): chi2_of_sum
      (component): concentration_unit curve_chi2 curve_freedom divided_by excess_scatter intercept mean_amount
        mean_amount_error sensitivity sensitivity_error
      (component, mz): fraction
      (mz): weighting_variance
      (sample): chi2 role sample
      (sample, component): amount amount_error blank_limit concentration concentration_error concentration_limit
        detected mass_bias_shift net_amount net_amount_error reference reference_error response response_error
    image:
      (): chi2_of_sum
      (component): amount_error mean_amount mean_amount_error
      (component, mz): fraction
      (mz): weighting_variance
      (x): x
      (y): y
      (y, x): chi2
      (y, x, component): amount
  MassCalibration:
    every example:
      (): covered_mz_max covered_mz_min curve_used law_used loo_rms_ppm
      (candidate): candidate candidate_curve candidate_loo_ppm candidate_rank
      (grid): curve_interval_ppm curve_law_ppm curve_mz curve_position
      (peak): extrapolated mz mz_error mz_error_ppm mz_high mz_low position
      (reference): law_residual_ppm loo_error_ppm reference_mz reference_position residual_ppm status
        used
    plate_E:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (peak): comparison_difference comparison_mz
      (reference): reference_formula
    plate_F:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (peak): comparison_difference comparison_mz
      (reference): reference_formula
    plate_G:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (peak): comparison_difference comparison_mz
      (reference): reference_formula
    plate_E_1975:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (interval): c1 c2 c3 c4 interval_end interval_start
      (peak): comparison_difference comparison_mz
    plate_F_1975:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (interval): c1 c2 c3 c4 interval_end interval_start
      (peak): comparison_difference comparison_mz
    plate_G_1975:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (interval): c1 c2 c3 c4 interval_end interval_start
      (peak): comparison_difference comparison_mz
    plate_E_matched:
      (): comparison_mean comparison_mean_error comparison_robust_sd comparison_sd
      (listed_formula): formula_candidates formula_dbe formula_error_ppm formula_isotope_agreement formula_mz
        formula_peak formula_peak_mz formula_rank formula_score formula_text
      (peak): best_formula comparison_difference comparison_mz formula_count kendrick_defect kendrick_mass
      (reference): reference_formula reference_origin
    raw_tof:
      (): flight_c flight_c_error flight_k flight_k_error
      (flight_term): flight_term
      (flight_term, other_flight_term): flight_covariance
      (listed_formula): formula_candidates formula_dbe formula_error_ppm formula_isotope_agreement formula_mz
        formula_peak formula_peak_mz formula_rank formula_score formula_text
      (other_flight_term): other_flight_term
      (peak): best_formula formula_count intensity kendrick_defect kendrick_mass
      (reference): flight_residual_ppm reference_formula reference_origin
  MixtureResolution:
    every example:
      (): estimator_used lack_of_fit variance_constant variance_linear variance_quadratic
      (component): component overall_share overall_share_error purest_channel purity
      (component, mz): spectrum spectrum_error
      (mz): made_of mz
      (sample): sample
      (sample, component): coefficient profile profile_error share share_error
      (sample, mz): residual
    monteiro:
      (): elimination_rank estimated_rank indicator_rank noise_edge
      (component): best_match match_factor sensitivity sensitivity_error thesis_k
      (component, hit): hit_factor hit_name
      (component, mz): library_spectrum
      (factor): factor indicator singular_value
      (first_mixture, component): thesis_q
      (sample): stated_total total_amount
      (sample, component): amount amount_error
    monteiro_1969:
      (): elimination_rank estimated_rank indicator_rank noise_edge
      (component): sensitivity sensitivity_error thesis_k
      (factor): factor indicator singular_value
      (first_mixture, component): thesis_q
      (sample): stated_total total_amount
      (sample, component): amount amount_error
    known_patterns:
      (component): sensitivity sensitivity_error
      (sample): stated_total total_amount
      (sample, component): amount amount_error mole_fraction mole_fraction_error
    coelution:
      (): estimated_rank indicator_rank noise_edge
      (component): apex best_match match_factor
      (component, hit): hit_factor hit_name
      (component, mz): library_spectrum
      (factor): factor indicator singular_value
      (sample): time
  PeakShapes:
    every example:
      (): baseline_noise shape_used
      (model): model model_rank model_residual model_score
      (peak): area area_error best_shape broad clipped fit_area fit_area_error fitted flank_area flank_area_error
        fwhm fwhm_error height height_error overlapped poor_flanks position position_error resolving_power
        resolving_power_error signal_to_noise trapezoid_area trapezoid_area_error triangle_area triangle_area_error
        truncated valley_resolving_power
    chart:
      (): pair_difference pair_difference_error pair_ratio pair_sd
      (pair): first_area second_area
    two_slits: {}
    raw_tof: {}
  ScanEnhancement:
    every example:
      (): calibration_rms fitted_fsr fitted_fsr_error is_absolute measured_fwhm noise noise_reduction
        signal_to_noise used_fwhm
      (averaged): averaged noise_after
      (frequency): average average_error frequency residual scans_covering sharpened smoothed subtracted
      (line): confirmed extrapolated fit_area fit_area_error fit_centre fit_centre_error fit_fwhm fit_fwhm_error
        line_height line_position line_position_error line_relative line_width near_edge
      (reference): reference_frequency reference_relative reference_residual
      (scan): fringes_used scan_name scan_number scan_residual scan_shift used
    cd3br: {}
    relative: {}
    bardin: {}
    faulty: {}
  TimeLagMap:
    every example:
      (): cell_flight_time cell_fwhm cell_height cell_lag cell_mz cell_relative_height cell_resolving_power
        cell_transmission cell_valley failing_criterion first_failing_mz plan_complete plan_height scored_plan
        window_count
      (grid): grid_position grid_potential
      (instant): cell_density cell_neighbour_density cell_time
      (ion): ion_delay ion_distance ion_velocity
      (lag): lag
      (mz): best_lag best_lag_error best_resolving_power first_order_lag flight_time height_lag_max height_lag_min
        lag_per_volt mz usable_lag_max usable_lag_min valley_lag_max valley_lag_min
      (mz, lag): fwhm relative_height resolving_power transmission usable valley
      (own_window): own_window_height own_window_lag own_window_mz_max own_window_mz_min own_window_passes
        own_window_valley
      (window): window_height window_lag window_mz_max window_mz_min window_valley
    erickson: {}
    erickson_measured:
      (): effective_value effective_value_error lag_intercept lag_intercept_error lag_slope lag_slope_error
      (pair): pair_fitted_lag pair_lag pair_model_lag pair_mz
    maldi_linear: {}
    maldi_reflectron: {}
commands:
  lab: arguments
  list: analysis
  new: analysis notebook
  run: analysis -p --parameter -f --file -o --output
  sweep: analysis -g --grid --runs -p --parameter -f --file -o --output --workers --scheduler --reports
    --no-reports --timeout
  serve: target -p --parameter -f --file --host --ip --port --browser --no-browser
  inspect: file --decimal --separator --header --sheet --encoding --block --mode
templates:
  acquisition: example measured lag_map transients detection peak_width_s pulse_rate_hz max_height_loss
    noise_law single_shot_snr crossover lag_windows bins bin_ns mz_range flight_k_us phase separation
    seed read_options output
  appearance: example curve reference_curve estimator reference_gas window_ev exponent spread kt_ev fwhm_ev
    semilog_percent ion onsets reference_exponent reference_ie drop_spikes normalise_at_ev normalise_above_ev
    straight_share vanishing_sigmas critical_exponent derivative_ev difference_ev ion_kind fragment_ie
    parent_ie same_reference heat_unit parent_heat fragment_heat neutral_heat ion_heat read_options output
  bandfit: example lines peaks spectrum bands states free fixed ties priors preset couplings start grid_start
    abundances loss weighting errors excluded keep_impossible line_uncertainty unit input_unit spfit_states
    spfit_quanta temperature_k nuclear_spin spin_weights band_strengths line_fwhm line_shape max_path_cm
    max_J max_K assigned peak_uncertainty min_intensity min_prominence series strip_width subband_view
    read_options output
  calibration: example peaks references calibrant_list spectra model law calibrant elements max_references
    reject_outliers smoothing end_conditions degree mass_term integer_tolerance charge excluded kept named_peaks
    search_ppm max_window_ppm spectrum_type lock_masses lock_method lock_window_ppm lock_scans window_sd
    tolerance_ppm min_dbe max_dbe electrons max_formulas kendrick_base read_options output
  chromatograms: example run sigma_range np5_range np25_range shown_curve ions excluded background_s min_tic
    tic_threshold skew skew_reference_mz sum_scans cursor_s window_s min_prominence ion_window whole_masses
    scan_rate_hz delay_s read_options output
  concentrations: example spectrum component_library standards components estimator mass_bias model_error
    masked mz_range fit_masses half_masses excess_variance counting_time_s dwell_s dead_time_ns errors
    pass_counts pass_sigma pass_fraction ties caps min_chi2_fall standard internal_standard internal_concentration
    blanks dilution sampling background_s signal_s intervals shown_component shown_spectrum read_options
    output
  decomposition: example spectrum component_library standards components estimator mass_bias model_error
    masked mz_range fit_masses half_masses excess_variance counting_time_s dwell_s dead_time_ns errors
    pass_counts pass_sigma pass_fraction ties caps min_chi2_fall standard internal_standard internal_concentration
    blanks dilution sampling background_s signal_s intervals shown_component shown_spectrum read_options
    output
  mixtures: example spectra patterns library n_components window_s totals unique_peaks estimator noise
    sweeps unimodal closure strong_fraction group_tolerance weight_by_noise fit_peaks totals_unit sensitivities
    calibration_sample calibration_amounts effusion_standard mz_range masked drop_air merge_tolerance
    background_sample background_markers rescale_to_background time_degree band_steps bootstrap_count
    match_range match_masked rotation rotated added_noise separation_s seed read_options output
  peaks: example spectrum area_pairs area_method peak_shape position_method min_snr measuring_height fit_overlaps
    beam_width slit_width separation second_height added_noise seed baseline baseline_fwhms invert expected_fwhm
    noise_sd noise_gain min_height spectrum_type x_axis area_reach fit_reach ranked_peaks shown_peak added_peaks
    removed_peaks read_options output
  scans: example scans instrument_function fwhm iterations fsr first_scans ruler signal_kind baseline
    baseline_widths crop interleaved frequency_unit shown_scan repair_fringes fringe_half_width points_per_fringe
    fsr_drift alignment subsample max_shift_widths excluded_scans smoothing_widths deconvolution lorentz_share
    ceiling relaxation min_prominence reference_lines reference_pairs direction degree match_widths read_options
    output
  sweep: scheduler folder
  timelag: example measured_lags measured_widths extraction_v min_height max_valley windows selected_mz
    selected_lag_us source temperature_k velocity_m_s velocity_sd_m_s source_gap_mm start_mm start_sd_mm
    lag_field_v ramp_ns charge stages detector_sd_ns pulse_period_us voltage_error mz_range lag_range_us
    mz_step lag_step_us targets own_plan fit_parameter read_options output
