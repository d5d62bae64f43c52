# dpde_embed(<variable> <file>...) sets the variable to the text of the files, and configures again when one changes.

function(dpde_embed variable)
    set(text "")
    foreach(file IN LISTS ARGN)
        get_filename_component(path ${file} ABSOLUTE)
        file(READ ${path} part)
        string(APPEND text "${part}")
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    endforeach()
    set(${variable} "${text}" PARENT_SCOPE)
endfunction()
