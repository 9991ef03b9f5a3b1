//! The instructions that a workaround puts in the place of a family's own, so that the same scripts still serve.

use crate::case::rounded;
use lcdrig_record::experiments::{Exchange, Plain, Workaround};
use lcdrig_spec::{CheckId, Limit, Module, Signal};

/// So many times its usual voltage gives an idle dot what a driven one usually has, at a duty of 1/16. Glass with more
/// rows needs less.
pub const OVERDRIVE: f64 = 1.3;
/// A character controller that is not set up drives its first line too hard. This share of the voltage leaves it at rest.
const UNDERDRIVE: f64 = 0.5;

/// Every check sets the bus up for itself, and keeps the name that it has on the full bus.
const ON_FOUR_BITS: &str = "
define initialise
  initialise_bus 4
end
define find_module
  setup function.status
    initialise
    poll status 0x00 mask 0x80
  end
  bus 8
end
";

const WITHOUT_RESET: &str = "
define pulse_reset
  reset_by_commands
end
";

/// A lost line may send a command astray, and the level of a wrong bit says nothing. So the byte is read back first.
const PROVEN_LEVELS: &str = "
define expect_levels byte
  initialise
  store 0, fill(byte, 8)
  expect_stored 0, fill(byte, 2)
  wait 100us
  expect data byte
  wait 100us
  expect level
end
";

const EQUAL_BYTES: &str = "
let toggling = [0x55, 0x55, 0x55, 0x55]
";

const COMMANDS: &str = "
define prepare_bytes
  prepare_commands
end
define exchange_bytes
  exchange_commands
end
";

const PLAIN_GLASS: &str = "
define test_glass
  glass
    initialise
    for pattern in all_on, all_off
      draw pattern
      light_up
      photograph pattern
    end
  end
end
";

/// Two frames are read as a set, for which the camera is taken to be the bench's.
const IDLE_GLASS: &str = "
define find_module
end
define test_glass
  glass
    backlight on
    photograph all_off
    photograph all_off
  end
end
define test_light
end
";

/// Nothing is written, so the display stays off as it comes from reset, and the LCD voltage alone decides what shows.
fn by_voltage(module: &Module, most_volts: f64) -> String {
    let usual = module.limit(&CheckId::LcdVoltage).and_then(Limit::typical).unwrap_or(0.0);
    let idle = rounded(if module.glass.cells.is_some() { UNDERDRIVE * usual } else { usual });
    let driven = rounded(OVERDRIVE * usual).min(most_volts);
    let reset = if module.signals() & Signal::Reset.bit() != 0 { "pulse_reset" } else { "" };
    format!(
        "{PLAIN_GLASS}
define find_module
end
define initialise
  {reset}
end
define show state
  if state
    lcd {driven}V
  else
    lcd {idle}V
  end
end
define draw picture
  show picture == all_on
end
"
    )
}

/// `module` is as the workaround has changed it.
pub fn of(workaround: &Workaround, module: &Module) -> String {
    let glass: String = match workaround.plain {
        Some(Plain::ByBytes) => PLAIN_GLASS.into(),
        Some(Plain::ByVoltage { most_volts }) => by_voltage(module, most_volts),
        Some(Plain::Idle) => IDLE_GLASS.into(),
        None => String::new(),
    };
    let of_the_bus = [
        (workaround.four_bit, ON_FOUR_BITS),
        (workaround.without_reset, WITHOUT_RESET),
        (workaround.lost_lines != 0 || workaround.exchange.is_some(), PROVEN_LEVELS),
        (workaround.exchange == Some(Exchange::EqualBytes), EQUAL_BYTES),
        (workaround.exchange == Some(Exchange::Commands), COMMANDS),
    ];
    let needed: String = of_the_bus.into_iter().filter_map(|(is_needed, script)| is_needed.then_some(script)).collect();
    needed + &glass
}
