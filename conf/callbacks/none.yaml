rejection: null
