# The method with the least AURC on validation data.
name: auto
method: null
