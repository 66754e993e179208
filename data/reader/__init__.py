"""The steps by which `read_surveillance` makes sense of a file."""
