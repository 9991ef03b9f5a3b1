mod breadboard;
mod emulator;
mod foreign_drivers;
mod lcd;
mod spy;
