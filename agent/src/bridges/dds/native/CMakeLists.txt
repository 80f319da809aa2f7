cmake_minimum_required(VERSION 3.16)
project(xrce-dds CXX)

# Fast DDS changed its package's name in version 3.
find_package(DDS REQUIRED NAMES fastdds fastrtps)
find_package(Threads REQUIRED)

add_executable(xrce-dds main.cpp)
target_compile_features(xrce-dds PRIVATE cxx_std_17)
if(TARGET fastdds)
  target_compile_definitions(xrce-dds PRIVATE XRCE_FASTDDS_3)
  target_link_libraries(xrce-dds PRIVATE fastdds Threads::Threads)
else()
  target_link_libraries(xrce-dds PRIVATE fastrtps Threads::Threads)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  # The old kind of search path also finds what Fast DDS needs, so a service runs without ROS's environment.
  target_link_options(xrce-dds PRIVATE LINKER:--disable-new-dtags)
endif()
