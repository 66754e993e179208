"""The study of five Tokyo seasons as colliding particles."""
