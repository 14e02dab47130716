"""The same nodes on ROS 2. Only this package imports rclpy."""
