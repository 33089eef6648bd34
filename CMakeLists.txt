cmake_minimum_required(VERSION 3.20)
project(cos_search_ros C CXX)

set(dependencies action_msgs builtin_interfaces geometry_msgs sensor_msgs std_msgs)
foreach(dependency ament_cmake ament_cmake_python rosidl_default_generators ${dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${dependencies})

foreach(package cos_detector cos_search thor_bridge)
  ament_python_install_package(${package} PACKAGE_DIR src/${package})
endforeach()

# The programs run on the Python that builds them, which may be a virtual environment's.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
set(interpreter "${Python3_EXECUTABLE}")
function(install_program name module function)
  configure_file(scripts/program.in programs/${name} @ONLY FILE_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${name}" DESTINATION lib/${PROJECT_NAME})
endfunction()

install_program(cos-search cos_search.cli main)
foreach(node belief bridge detector planner robot rviz)
  install_program(${node} cos_search.launcher.programs ${node})
endforeach()
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

include(src/cos_search/ros/interfaces/declarations/mend_wheels.cmake)
