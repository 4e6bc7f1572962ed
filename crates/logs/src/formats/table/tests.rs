use std::io::Cursor;

use proptest::prelude::*;
use trainscape_base::testing::seeded;
use trainscape_store::{Run, testing::info};

use super::TableLog;
use crate::tests::{read, reader_of};

fn table(text: &str) -> String {
    read(&TableLog, text.as_bytes())
}

const CLEAN: &str = "step,größe,acc\n100,1.234,0.5\n200,1500.25,\n";
const READ: &str = "acc 100:0.5; größe 100:1.234 200:1500.25";

#[test]
fn a_table_as_people_save_it_reads_as_the_clean_one() {
    let variants = [
        CLEAN,
        "\u{feff}step,größe,acc\r\n100,1.234,0.5\r\n200,1500.25,NA",
        "step,größe,acc\r100,1.234,0.5\r200,1500.25\r\x1a",
        "sep=;\nstep;größe;acc\n100;1,234;0,5\n200;1.500,25;\n",
        "step\tgröße\tacc\n100\t1.234\t0.5\n200\t1,500.25\t#N/A\n",
        "   step ,  \"größe\" ,\u{a0}acc\n  100.0,  1.234 , \"0.5\"\n\n,,\n2e2,1500.25, \n",
        "Loss by step, run 7,,\n,,\nstep,größe,acc,,\n,(mm),(%)\n100,1.234,0.5,,\n# paused\n200,1500.25,,,\n",
        "model,cnn\nlr,0.1\nSTEP,größe,acc\n100,1.234,0.5\n200,1500.25,\n",
        ",date,step,größe,acc\n0,05.01.2026,100,1.234,0.5\n1,46028,200,1500.25,\n",
        "step,größe,acc,note\n100,1.234,0.5,\"two\nlines, \"\"quoted\"\"\"\n200,1500.25,,\n",
        "# step größe acc\n100  1.234 0.5\n200 1500.25 -\n",
        "| step | größe | acc |\n|---|---|---|\n| 100 | 1.234 | 0.5 |\n| 200 | 1500.25 | |\n",
    ];
    for variant in variants {
        assert_eq!(table(variant), READ, "{variant:?}");
    }
    for (mark, bytes) in
        [("\u{feff}", u16::to_le_bytes as fn(u16) -> [u8; 2]), ("\u{feff}", u16::to_be_bytes), ("", u16::to_le_bytes)]
    {
        assert_eq!(read(&TableLog, &[mark, CLEAN].concat().encode_utf16().flat_map(bytes).collect::<Vec<_>>()), READ);
    }
    let legacy = read(&TableLog, &encoding_rs::WINDOWS_1252.encode(CLEAN).0);
    assert!(
        legacy.starts_with(&format!("{READ}; ! line 1: this is not UTF-8, and was read as windows-1252")),
        "{legacy}"
    );
}

#[test]
fn an_empty_cell_is_no_point_and_rows_may_share_a_step() {
    assert_eq!(table("epoch,step,train,val\n0,4,2,\n0,4,,3\n,5,nan,\n"), "epoch 4:0 4:0; train 4:2 5:NaN; val 4:3");
}

#[test]
fn a_header_may_come_again_or_change() {
    assert_eq!(table("epoch,a\n0,1\n1,2\nepoch,a\n2,3\nepoch,b,a\n3,9,4\n"), "a 0:1 1:2 2:3 3:4; b 3:9");
    assert_eq!(table("a,b\n1,2\na,b\n3,4\n"), "a 0:1 1:3; b 0:2 1:4");
}

#[test]
fn a_later_header_with_another_delimiter_leaves_a_guess_as_it_is() {
    assert_eq!(table("step;a\n1;1,234\nstep,b,c\n2,3,NA\n"), "a 1:1.234; b 2:3");
    let read = table("step\ta\n1\t1,234\nstep;b;c\n2;3;NA\n");
    assert!(read.starts_with("a 1:1234; b 2:3; ! \"1,234\" is ambiguous"), "{read}");
}

#[test]
fn a_row_that_is_skipped_corrects_a_guess_too() {
    let read = table("step\tx\n1\t1,234\nTotal\t0,5\n");
    assert!(read.starts_with("x 1:1.234; ! line 3: skipped"), "{read}");
}

#[test]
fn the_step_is_the_first_key_that_there_is_or_else_the_row() {
    assert_eq!(table("epoch,time/total_timesteps,x\n1,2048,5\n"), "epoch 2048:1; x 2048:5");
    assert_eq!(table("step,x\n9007199254740993,1\n"), "x 9007199254740993:1");
    assert_eq!(table("loss\n0,5\n0,25\n"), "loss 0:0.5 1:0.25");
    assert_eq!(table("step,x,x,lr,model\n,,,0.1,cnn\n3,1,2,,\n,4,,,\n"), "x 3:1 3:4; x.1 3:2; lr=0.1; model=cnn");
}

#[test]
fn a_table_with_a_metric_to_a_row_is_unfolded() {
    assert_eq!(table("step,metric,value\n1,loss,2\n1,acc,3\n2,loss,1\n"), "acc 1:3; loss 1:2 2:1");
    assert_eq!(table("run,tag,step,wall_time,value\na,loss,1,,2\n.,loss,1,,3\n"), "a/loss 1:2; loss 1:3");
}

#[test]
fn a_date_and_time_column_gives_the_wall_time() {
    let times = ["2026-01-05T10:00:00+01:00", "2026-01-05 09:00:00", "1767603600", "1767603600000"];
    let text = times.iter().fold("step,timestamp,x\n".to_owned(), |text, time| text + &format!("1,{time},1\n"));
    let mut reader = reader_of(&TableLog);
    reader.advance(&mut Cursor::new(&text), text.len() as u64, None).unwrap();
    let run = Run::assemble(info(0, "run"), [reader.log()], None);
    assert_eq!(
        run.series["x"].segments()[0].points().map(|point| point.wall_time).collect::<Vec<_>>(),
        [1_767_603_600.0; 4]
    );
}

#[test]
fn nothing_is_misread_in_silence() {
    let cases = [
        ("step,x\n1,0,5\n2,3\n", "x 2:3; ! line 2: skipped, as it has 3 cells, and the header on line 1 has 2"),
        ("step,x\n1,\"1,234\"\n", "x 1:1234; ! \"1,234\" is ambiguous"),
        ("step,x\n1,2\nTotal,2\n", "x 1:2; ! line 3: skipped, as its step, \"Total\", is not a number"),
        ("step,x\n1,oops\n2,3\n3,no\n", "x 2:3; ! line 2: \"oops\" in the column \"x\" is not a number"),
        ("epoch,x\n0.5,1\n1.5,2\n", "x 0:1 1:2; ! line 2: the step 0.5 and others like it were rounded down"),
        ("step,x\n1,\"2\n2,3\n3,4\n", "x 2:3 3:4; ! line 2: skipped, as a quote in it is never closed"),
        ("date,x\n05/01/2026,1\n05/02/2026,2\n", "x 0:1 1:2; ! line 2: the date \"05/01/2026\" is ambiguous"),
        ("note,step,x\na,1,2\nTotal,1,2\n", "x 1:2; ! line 3: skipped, as it sums up the rows above it"),
        ("step,x\n1e30,1\n2,3\n", "x 2:3; ! line 2: skipped, as its step, 1e30, is out of range"),
    ];
    for (text, expected) in cases {
        let read = table(text);
        assert!(read.starts_with(expected) && read.matches('!').count() == 1, "{read}");
    }
}

#[test]
fn a_last_row_that_is_plainly_unfinished_waits() {
    assert_eq!(table("step,a,b\n1,1,1\n2,2"), "a 1:1; b 1:1");
    assert_eq!(table("a,step\n1,100\n2,10"), "a 100:1");
    let flushed_midway = format!("step,a\n1,1{}\n2,0.1", " ".repeat(4096 - 16));
    assert_eq!((flushed_midway.len(), table(&flushed_midway)), (4096, "a 1:1".into()));
}

proptest! {
    #![proptest_config(seeded())]
    #[test]
    fn any_sparse_table_in_any_dialect_comes_back(
        rows in prop::collection::vec(prop::collection::vec(prop::option::of(-1e5..1e5_f64), 2), 1..8),
        dialect in prop::sample::select(vec![(",", "."), ("\t", "."), (";", "."), (";", ","), ("|", ".")]),
        line_end in prop::sample::select(vec!["\n", "\r\n", "\r"]),
    ) {
        let (delimiter, mark) = dialect;
        let cell = |value: &Option<f64>| value.map(|value| value.to_string().replace('.', mark)).unwrap_or_default();
        let lines = rows.iter().enumerate().map(|(step, row)| [cell(&row[0]), step.to_string(), cell(&row[1])].join(delimiter) + line_end);
        let text: String = std::iter::once(["a", "step", "b"].join(delimiter) + line_end).chain(lines).collect();

        let series = ["a", "b"].into_iter().enumerate().map(|(column, tag)| {
            let points = rows.iter().enumerate().filter_map(|(step, row)| Some(format!(" {step}:{}", row[column]?)));
            points.fold(tag.to_owned(), |line, point| line + &point)
        });
        prop_assert_eq!(table(&text), series.filter(|line| line.len() > 1).collect::<Vec<_>>().join("; "));
    }
}
