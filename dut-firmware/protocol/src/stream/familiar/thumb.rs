//! [`Known::follow`] for the Cortex-M0+, in some 24 clocks a cycle and 12 or 16 a word. The compiler's code takes twice that.
//!
//! Cycles are learnt with [`Rules::scan`], whose hash this must match.
#![allow(unsafe_code)]

use super::{AMPLE_WORDS, COUNT_BITS, CYCLE_WORDS, Cursor, Known, MIXER, Mark, PLACE_BITS, Rules, Strobe, TICK_BITS};

/// The most words that are read between two looks at the limit.
const STRIDE: usize = 8;
const _: () = assert!(CYCLE_WORDS + STRIDE <= AMPLE_WORDS);

/// In the order in which the registers are loaded.
#[repr(C)]
struct Registers {
    /// The last word at which a stride is left.
    limit: *const u32,
    places: *const [u32; 2],
    marks: *mut Mark,
    marks_end: *mut Mark,
    words: *const u32,
    last_word: u32,
    transfers: *mut u16,
    last_strobe: Strobe,
    mixer: u32,
    strobes: u32,
}

impl Known {
    /// It stops short of the last few words.
    pub(super) fn follow_quickly(
        &self,
        cursor: &mut Cursor,
        rules: Rules,
        transfers: &mut [u16],
        marks: &mut [Mark],
    ) -> (usize, Mark) {
        assert!(cursor.words.len() / 2 < transfers.len() && !marks.is_empty());
        let (words, marks, transfers) = (cursor.words.as_ptr_range(), marks.as_mut_ptr_range(), transfers.as_mut_ptr());
        let mut registers = Registers {
            limit: words.end.wrapping_sub(STRIDE),
            places: self.places.as_ptr(),
            marks: marks.start,
            marks_end: marks.end,
            words: words.start,
            last_word: cursor.last_word,
            transfers,
            last_strobe: cursor.last_strobe,
            mixer: MIXER,
            strobes: rules.strobes,
        };
        // SAFETY: it stops at the ends of the words and the marks, and at an empty place. A cycle has two words at
        // least, so there is room for each transfer.
        let (ticks, taken, marked, cycles) = unsafe {
            let ticks = if rules.nibbles { follow::<1>(&mut registers) } else { follow::<0>(&mut registers) };
            let taken = registers.words.offset_from_unsigned(words.start);
            let marked = registers.marks.offset_from_unsigned(marks.start);
            (ticks, taken, marked, registers.transfers.offset_from_unsigned(transfers))
        };
        let (done, words) = cursor.words.split_at(taken);
        let last_word = done.last().copied().unwrap_or(cursor.last_word);
        *cursor = Cursor { words, last_word, last_strobe: registers.last_strobe };
        (marked, Mark(ticks << COUNT_BITS | cycles as u32))
    }
}

/// Gives the ticks, and moves `words`, `last_strobe`, `transfers` and `marks` on.
///
/// r0 reads the words, r1 and r2 hold the last word and its changes by turns, r4 writes the transfers, and r5 is the
/// hash. r6 is the mixer, r7 the strobes, r8 the limit and r9 the places. r11 adds up the ticks, and r12 writes the
/// marks. lr and r10 are r0 and the strobe as of the last familiar cycle.
#[unsafe(naked)]
unsafe extern "C" fn follow<const NIBBLES: u32>(registers: &mut Registers) -> u32 {
    core::arch::naked_asm!(
        // Negating sets the carry only for zero.
        r".macro add_stillness changes, shift",
        r"    lsls r3, \changes, #\shift",
        r"    rsbs r3, r3, #0",
        r"    adcs r5, r5",
        r".endm",
        r".macro take_word new, last, if_edge",
        r"    ldm r0!, {{\new}}",
        r"    eors \last, \new",
        r"    rev r5, r5",
        r"    lsrs r3, \new, #8",
        r"    eors r5, r3",
        r"  .if {nibbles}",
        r"    add_stillness \last, 28",
        r"    lsrs r3, \last, #4",
        r"    add_stillness r3, 28",
        r"  .else",
        r"    add_stillness \last, 24",
        r"  .endif",
        r"    muls r5, r6",
        r"    tst \last, r7",
        r"    bne \if_edge",
        r".endm",
        r".macro take_cycle",
        r"    ldr r3, [r3, #4]",
        r"    lsrs r2, r3, #(32 - {tick_bits})",
        r"    add r11, r2",
        r"    lsls r5, r3, #{tick_bits}",
        r"    adds r4, #2",
        r".endm",

        "    push {{r4-r7, lr}}",
        "    mov r4, r8",
        "    mov r5, r9",
        "    mov r6, r10",
        "    mov r7, r11",
        "    push {{r0, r4-r7}}",
        "    ldm r0!, {{r1-r3, r7}}",
        "    mov r8, r1",
        "    mov r9, r2",
        "    mov r12, r3",
        "    ldr r3, [r0, #8]",
        "    push {{r3, r7}}",
        "    ldm r0, {{r0, r1, r4-r7}}",
        "    movs r2, #0",
        "    mov r11, r2",
        "    b 6f",
        // The place is empty, or has the cycle with a mark, or has another.
        "2:  cmp r2, #0",
        "    beq 11f",
        "    eors r2, r5",
        "    cmp r2, #1",
        "    beq 3f",
        "    adds r3, #8",
        "    ldr r2, [r3]",
        "    cmp r2, r5",
        "    bne 2b",
        "    b 5f",
        "3:  take_cycle",
        "    ldr r3, [sp]",
        "    subs r3, r4, r3",
        "    lsrs r3, r3, #1",
        "    mov r2, r11",
        "    lsls r2, r2, #{count_bits}",
        "    adds r2, r3",
        "    mov r3, r12",
        "    stm r3!, {{r2}}",
        "    mov r12, r3",
        "    ldr r2, [sp, #4]",
        "    cmp r3, r2",
        "    bne 6f",
        "    mov lr, r0",
        "    mov r10, r5",
        "11: b 12f",
        // A strobe has ended. After an odd number of words, r1 and r2 have to be swapped.
        "13: eors r2, r1",
        "    eors r1, r2",
        "    eors r2, r1",
        "4:  eors r2, r1",
        "    strh r2, [r4]",
        "    lsrs r3, r5, #(32 - {place_bits})",
        "    lsls r3, r3, #3",
        "    add r3, r9",
        "    ldr r2, [r3]",
        "    cmp r2, r5",
        "    bne 2b",
        "5:  take_cycle",
        "6:  mov lr, r0",
        "    mov r10, r5",
        "    muls r5, r6",
        // The words up to the strobe's start. Four with nibbles would put the branches below out of reach.
        "7:  cmp r0, r8",
        "    bhi 11b",
        "  .rept 2 - {nibbles}",
        "    take_word r2, r1, 8f",
        "    take_word r1, r2, 9f",
        "  .endr",
        "    b 7b",
        // Those up to its end.
        "8:  take_word r1, r2, 4b",
        "9:  take_word r2, r1, 13b",
        "    take_word r1, r2, 4b",
        "    take_word r2, r1, 13b",
        "    cmp r0, r8",
        "    bls 8b",
        "12: pop {{r1-r3}}",
        "    mov r0, r12",
        "    str r0, [r3, #8]",
        "    mov r0, lr",
        "    str r0, [r3, #16]",
        "    str r4, [r3, #24]",
        "    mov r0, r10",
        "    str r0, [r3, #28]",
        "    mov r0, r11",
        "    pop {{r4-r7}}",
        "    mov r8, r4",
        "    mov r9, r5",
        "    mov r10, r6",
        "    mov r11, r7",
        "    pop {{r4-r7, pc}}",
        ".purgem add_stillness",
        ".purgem take_word",
        ".purgem take_cycle",
        nibbles = const NIBBLES,
        tick_bits = const TICK_BITS,
        place_bits = const PLACE_BITS,
        count_bits = const COUNT_BITS,
    )
}
