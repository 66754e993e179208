"""The population: its arrays and their synthesis, roles and routines, Mesa agent views."""
