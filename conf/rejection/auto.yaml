# The method with the least AURC on validation data, or ftrm if that has few errors.
name: auto
method: null
