"""An invented city, written as the files that an analyst would bring."""
