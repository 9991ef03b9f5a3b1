//! Bad usage and input.

use crate::support::lcdrig;

#[test]
fn an_unknown_module_is_named() {
    lcdrig("faults wg999").exits(2).says("unknown module `wg999`").says("WG12864A-TFH-N");
    lcdrig("faults wg1").exits(2).says("several modules");
}
