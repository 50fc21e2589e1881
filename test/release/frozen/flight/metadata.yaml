rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 8000000000
  files:
  - duration:
      nanoseconds: 8000000000
    message_count: 1579
    path: flight.mcap
    starting_time:
      nanoseconds_since_epoch: 1020000000
  message_count: 1579
  relative_file_paths:
  - flight.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1020000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 401
    topic_metadata:
      name: /nominal/accel
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/AccelStamped
      type_description_hash: 
        RIHS01_ef1df9eabae0a708cc049a061ebcddc4e2a5f745730100ba680e086a9698b165
  - message_count: 401
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 774
    topic_metadata:
      name: /safe/accel
      offered_qos_profiles: ''
      serialization_format: cdr
      type: geometry_msgs/msg/AccelStamped
      type_description_hash: 
        RIHS01_ef1df9eabae0a708cc049a061ebcddc4e2a5f745730100ba680e086a9698b165
  - message_count: 3
    topic_metadata:
      name: /safety_filter/status
      offered_qos_profiles: ''
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  version: 8
