mod emulator;
mod spy;
