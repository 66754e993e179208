"""The tabs of the page, each a sidebar of controls beside a stage."""
