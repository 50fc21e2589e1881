# Read off release 0.1.0. In a signature, `=` marks an argument that has a default.
python:
  multicbf_ros:
    Accel: [x, y, z]
    ConfigError: null
    Result: [command, status]
    SafetyFilter: [config]
    SafetyFilter.from_yaml: [path, node_name=]
    SafetyFilter.from_dict: [parameters]
    SafetyFilter.step: [self, state, nominal, now=]
    SafetyFilter.allow_landing: [self, allow=]
    SafetyFilter.set_engaged: [self, engaged]
    SafetyFilter.update: [self, parameters]
    SafetyFilter.walls: [self]
    State: [time, position, velocity=, orientation=, angular_velocity=]
    Status: null
    Velocity: [x, y, z, yaw_rate=]
    Wrench: [thrust, mx, my, mz]
  multicbf_ros.cbf:
    Barrier: [lower=, upper=, poles=]
    BoxFilter: [system, barriers]
    BoxFilter.solve: [self, state, nominal, weight=]
    BoxFilter.batch: [self, states, nominals]
    BoxFilter.constraints: [self, state]
    NoRelativeDegreeError: null
    NonSquareOutputError: null
    SingularDecouplingError: null
    Solution: [command, multipliers, constraints, in_safe_set]
    System: [relative_degree, terms, array_terms=]
    derive: [state, f, g, y]
    find_conflict: [c, d]
    tracking_bound: [time, initial_value, max_correction, gamma, rho, sigma]
  multicbf_ros.flight.config:
    Config: null
    Config.from_dict: [mapping]
    Config.from_yaml: [path, node_name=]
    Config.updated: [self, mapping]
    Config.values: [self]
    ConfigError: null
  multicbf_ros.resources:
    share_path: [relative]
    PACKAGE: null
statuses: {WAITING: waiting, GROUNDED: grounded, PASSING: passing, FILTERING: filtering, LANDING: landing,
  DISENGAGED: disengaged, RETURNING: returning, HOLDING: holding, CANNOT_STOP: cannot_stop, UPSET: upset,
  BLIND_BRAKING: blind_braking, STATE_LOST: state_lost}
parameters: [mode, barrier, input, output, box.x.min, box.x.max, box.y.min, box.y.max, box.z.min,
  box.z.max, box.roll.min, box.roll.max, box.pitch.min, box.pitch.max, margin, angle_margin, return_speed,
  landing_speed, ground_height, frame_id, gravity, vehicle.mass, vehicle.inertia.xx, vehicle.inertia.yy,
  vehicle.inertia.zz, vehicle.max_thrust, vehicle.max_tilt, vehicle.max_jerk, vehicle.max_yaw_rate,
  vehicle.attitude_lag, vehicle.thrust_lag, vehicle.delay, vehicle.rotor_offset, vehicle.yaw_lever,
  state.twist_frame, state.timeout, state.brake_time, state.on_loss, nominal.timeout, poles.x.first,
  poles.x.second, poles.y.first, poles.y.second, poles.z.first, poles.z.second, poles.roll.first,
  poles.roll.second, poles.pitch.first, poles.pitch.second, tracker.kp, tracker.kd]
executables: [multicbf, safety_filter_node, mavros_adapter_node, mixer_node, pilot_node, planar_sim_node,
  quadrotor_sim_node]
flags:
  demo: [--help, --output, -h, -o]
  check: [--help, --json, --node, --rate, -h]
  report: [--column, --config, --help, --json, --node, --output, --topic, -h, -o]
  identify: [--column, --config, --help, --json, --node, --topic, -h]
json:
  check: [/axes/x/planned_braking, /axes/x/stopping_distance, /axes/x/top_speed, /axes/x/unit, /axes/x/usable/max,
    /axes/x/usable/min, /axes/x/walls/max, /axes/x/walls/min, /axes/y/planned_braking, /axes/y/stopping_distance,
    /axes/y/top_speed, /axes/y/unit, /axes/y/usable/max, /axes/y/usable/min, /axes/y/walls/max, /axes/y/walls/min,
    /axes/z/planned_braking, /axes/z/stopping_distance, /axes/z/top_speed, /axes/z/unit, /axes/z/usable/max,
    /axes/z/usable/min, /axes/z/walls/max, /axes/z/walls/min, /barrier, '/flights[]/clearance/x.max',
    '/flights[]/clearance/x.min', '/flights[]/clearance/y.max', '/flights[]/clearance/y.min', '/flights[]/clearance/z.max',
    '/flights[]/clearance/z.min', '/flights[]/held', '/flights[]/pilot', /input, /mode, /notes, /output,
    /rate, '/remedies[]/changes/barrier', '/remedies[]/confirmed', '/remedies[]/rate', /tolerates/mass_over/held,
    /tolerates/mass_over/left, /tolerates/mass_under/held, /tolerates/mass_under/left, /tolerates/wind/held,
    /tolerates/wind/left, /verdict]
  report: [/altered_share, /duration, '/exits[]/depth', '/exits[]/end', '/exits[]/start', '/exits[]/wall',
    '/interventions[]/change', '/interventions[]/clearance', '/interventions[]/end', '/interventions[]/start',
    '/interventions[]/wall', /left_box, /page, /replayed, '/status_changes[]/reason', '/status_changes[]/status',
    '/status_changes[]/time', /streams/nominal/gaps, /streams/nominal/longest_pause, /streams/nominal/rate,
    /streams/nominal/samples, /streams/nominal/source, /streams/safe/gaps, /streams/safe/longest_pause,
    /streams/safe/rate, /streams/safe/samples, /streams/safe/source, /streams/state/gaps, /streams/state/longest_pause,
    /streams/state/rate, /streams/state/samples, /streams/state/source, /walls/x.max/clearance, /walls/x.max/time,
    /walls/x.max/unit, /walls/x.min/clearance, /walls/x.min/time, /walls/x.min/unit, /walls/y.max/clearance,
    /walls/y.max/time, /walls/y.max/unit, /walls/y.min/clearance, /walls/y.min/time, /walls/y.min/unit,
    /walls/z.max/clearance, /walls/z.max/time, /walls/z.max/unit, /walls/z.min/clearance, /walls/z.min/time,
    /walls/z.min/unit, /warnings]
  identify: [/commands, /fits/thrust/delay_plus_lag, /fits/thrust/explained, /fits/thrust/quality,
    /fits/thrust/standard_error, /fits/tilt/delay_plus_lag, /fits/tilt/explained, /fits/tilt/quality,
    /fits/tilt/standard_error, /seconds, /thrust_bias, /vehicle/attitude_lag, /vehicle/delay, /vehicle/thrust_lag,
    /warnings]
clearances: {x.min: 0.39975, x.max: 0.092589, y.min: 0.09538, y.max: 0.092928, z.min: 0.098721, z.max: 0.102168}
launch_arguments:
  cage.launch.py: [params_file, speed, duration, namespace, record, rviz]
  gazebo.launch.py: [mode, params_file, headless, filter, pilot, namespace, record, rviz]
  mavros.launch.py: [autopilot, params_file, fcu_url, mavros_namespace, use_sim_time, namespace,
    record, rviz]
  paper_full_order.launch.py: [params_file, speed, duration, namespace, record, rviz]
  paper_reduced_order.launch.py: [params_file, speed, duration, namespace, record, rviz]
  safety_filter.launch.py: [params_file, namespace, use_sim_time, odom, pose, nominal_accel, nominal_velocity,
    nominal_wrench, safe_accel, safe_wrench, engaged, record, rviz]
