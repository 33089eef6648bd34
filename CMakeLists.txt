cmake_minimum_required(VERSION 3.20)
project(cos_search_ros C CXX)

set(dependencies action_msgs builtin_interfaces geometry_msgs std_msgs)
foreach(dependency ament_cmake ament_cmake_python rosidl_default_generators ${dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${dependencies})

foreach(package cos_detector cos_search thor_bridge)
  ament_python_install_package(${package} PACKAGE_DIR src/${package})
endforeach()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
