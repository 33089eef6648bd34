# Builds one interface package for Python alone, as quickly as can be. See ../build.py.
cmake_minimum_required(VERSION 3.20)
project(${PACKAGE} C CXX)

set(dependencies action_msgs builtin_interfaces geometry_msgs sensor_msgs std_msgs)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development NumPy)
foreach(dependency ament_cmake rosidl_default_generators ${dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "_cpp:")
file(GLOB interfaces RELATIVE "${CMAKE_SOURCE_DIR}" msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${dependencies})
# Its files repeat static names, so they cannot be compiled as one like the other targets'.
set_target_properties(${PROJECT_NAME}__rosidl_generator_c PROPERTIES UNITY_BUILD OFF)

# The middleware opens these two by name. Linked here, they are found with no LD_LIBRARY_PATH.
foreach(support fastrtps_c introspection_c)
  if(TARGET ${PROJECT_NAME}__rosidl_typesupport_${support})
    target_link_libraries(${PROJECT_NAME}__rosidl_generator_py PRIVATE
      -Wl,--no-as-needed ${PROJECT_NAME}__rosidl_typesupport_${support})
  endif()
endforeach()
ament_package()

include(mend_wheels.cmake)
