//! Reading the lots an entry at a time.

use crate::{postgres::Postgres, support::*};
use lcdrig_lots::Order;
use lcdrig_record::Verdict::{Fail, Pass};
use lcdrig_store::{Bookmark, Feed, Location};

fn feed(url: &str) -> Feed {
    Feed::new(Location::parse(url).unwrap(), order(1).simulated).unwrap()
}

/// Each entry as its lot, its serial, and how many units the lot had then.
fn read(feed: &mut Feed, bookmark: &mut Bookmark) -> Vec<String> {
    let lots = feed.waiting(bookmark).unwrap();
    let line = |lot: &String| {
        let first = feed.next(lot, bookmark).unwrap().entry.clone();
        let news = feed.next(lot, bookmark).unwrap();
        assert_eq!(*news.entry, first, "it stays the next one until it is passed");
        bookmark.pass(&news);
        format!("{lot} {} {}", news.record.unwrap().serial.unwrap(), news.lot.units.len())
    };
    lots.iter().map(line).collect()
}

fn is_read_in_order(url: &str) {
    let (mut desks, mut bookmark) = ([url; 3].map(Desk::new), Bookmark::default());
    desks[0].open(&order(8));
    desks[1].open(&order(8));
    desks[2].open(&Order { simulated: !order(8).simulated, ..order(8) });
    for (desk, serial) in [(1, "A"), (0, "B"), (2, "other kind"), (1, "C")] {
        desks[desk].test(serial, Pass);
    }
    let mut reader = feed(url);
    assert_eq!(read(&mut reader, &mut bookmark), ["L0002 A 1", "L0001 B 1", "L0002 C 2"]);
    assert_eq!(read(&mut reader, &mut bookmark), [""; 0]);

    let backup = desks[0].folder.path().join("backup.db");
    desks[0].store.backup(&backup).unwrap();
    desks[0].test("D", Fail);
    assert_eq!(read(&mut feed(url), &mut bookmark.clone()), ["L0001 D 2"]);
    assert_eq!(read(&mut reader, &mut bookmark), ["L0001 D 2"]);

    // The backup goes on in another way, to the same length.
    let backup = backup.to_str().unwrap();
    Desk { id: "1".into(), ..Desk::new(backup) }.test("E", Fail);
    assert_eq!(read(&mut feed(backup), &mut bookmark), ["L0001 B 1", "L0001 E 2"]);
}

#[test]
fn sqlite_is_read_in_order_and_again_after_a_restore() {
    let folder = tempfile::tempdir().unwrap();
    is_read_in_order(folder.path().join("lots.db").to_str().unwrap());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_read_in_order_and_again_after_a_restore() {
    let server = Postgres::new();
    is_read_in_order(&server.url());
}

#[test]
fn a_changed_or_lost_entry_is_not_passed_over() {
    for (sql, how) in [
        ("UPDATE entries SET body = replace(body, 'fail', 'pass') WHERE place = 2", "has been changed"),
        ("DELETE FROM entries WHERE place = 2", "not as long as its head says"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let url = &format!("sqlite:{}", folder.path().join("lots.db").display());
        let (mut desk, mut feed, mut bookmark) = (Desk::new(url), feed(url), Bookmark::default());
        desk.open(&order(8));
        desk.test("A", Fail);
        tamper(url, sql);
        damaged(feed.waiting(&mut bookmark).and_then(|lots| feed.next(&lots[0], &bookmark).map(drop)), how);
    }
}

#[test]
fn a_failure_after_the_closing_is_told_as_the_units_result() {
    let folder = tempfile::tempdir().unwrap();
    let url = &format!("sqlite:{}", folder.path().join("lots.db").display());
    let (mut desk, mut feed, mut bookmark) = (Desk::new(url), feed(url), Bookmark::default());
    desk.open(&order(2));
    let open = desk.fill();
    desk.close().unwrap();
    feed.pass_all(&mut bookmark).unwrap();
    let serial = &open.units[0].serial;
    desk.store.save(&open, &[run(&MODULE, serial.as_str(), Fail)], &ann()).unwrap();

    assert_eq!(feed.waiting(&mut bookmark).unwrap(), [open.id()]);
    let news = feed.next(open.id(), &bookmark).unwrap();
    let message = lcdrig_reports::json::message("", news.lot, news.entry, None);
    assert_eq!([&message["units"][0]["result"], &message["lot"]["decision"]], ["fail", "accepted"]);
    assert_eq!([&message["late"], &message["lot"]["overturned"]], [true, true]);
    let shown = lcdrig_reports::terminal::serial_history(serial, &[news.lot], &[], 120);
    assert!(shown.contains(&format!("{serial}: fail")), "{shown}");
}
