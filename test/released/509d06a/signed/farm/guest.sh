# Source this in bash. ROS 2 programs then reach this process and its peers, and nothing else.
export ROS_DOMAIN_ID=77 RMW_IMPLEMENTATION=rmw_fastrtps_cpp
export FASTDDS_BUILTIN_TRANSPORTS=NONE ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT
unset ROS_LOCALHOST_ONLY FASTDDS_DEFAULT_PROFILES_FILE FASTRTPS_DEFAULT_PROFILES_FILE
voltreg_profile="$(dirname "$(realpath "${BASH_SOURCE[0]}")")/guest.xml"
case "${ROS_DISTRO:-}" in
  humble | iron | jazzy) export FASTRTPS_DEFAULT_PROFILES_FILE="$voltreg_profile" ;;
  *) export FASTDDS_DEFAULT_PROFILES_FILE="$voltreg_profile" ;;
esac
