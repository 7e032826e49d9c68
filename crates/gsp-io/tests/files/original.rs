//! The user's own table, written back.

use gsp_io::ReadOptions;

use crate::read_with;

/// The file with each reading of 9, and each missing one, replaced by 1.25.
fn rewritten(file: &[u8]) -> Vec<u8> {
    let readings = read_with(file, &ReadOptions::new().with_originals(true)).unwrap();
    let replace = |&value: &f64| if value == 9.0 || value.is_nan() { 1.25 } else { value };
    let values: Vec<_> = readings.values().iter().map(replace).collect();
    let mut bytes = Vec::new();
    readings.write_original(0, &values, &mut bytes).unwrap();
    bytes
}

#[test]
fn only_replaced_readings_change() {
    for (file, expected) in [
        (
            "Title\r\nstep;a;b;note\r\n4; 9,0 ;2,50;\"x\r\ny\"\r\n# c\r\n1;NA;\"9\";a 9\r\n2;;3;-\r\nTotal;9;9;",
            "Title\r\nstep;a;b;note\r\n4; 1,25 ;2,50;\"x\r\ny\"\r\n# c\r\n1;1,25;\"1,25\";a 9\r\n2;1,25;3;-\r\nTotal;9;9;",
        ),
        ("step,a\n1,-0.5 °C\n2,9 °C\n", "step,a\n1,-0.5 °C\n2,1.25 °C\n"),
        ("step,a\n1,\"0,5\"\n2,9\n", "step,a\n1,\"0,5\"\n2,\"1,25\"\n"),
        ("a  b\n 0.5   9\n 9  2.5\n", "a  b\n 0.5   1.25\n 1.25  2.5\n"),
        (
            "step,site,t,rh\n1,x,9,2\n1,y,3,9\n1,y,3,9\n",
            "step,site,t,rh\n1,x,1.25,2\n1,y,3,1.25\n1,y,3,1.25\n",
        ),
        ("step,a,note\n1,-2,=A1\n2,9,\"@x,y\"\n", "step,a,note\n1,-2,'=A1\n2,1.25,\"'@x,y\"\n"),
    ] {
        assert_eq!(String::from_utf8(rewritten(file.as_bytes())).unwrap(), expected);
    }
}

#[test]
fn the_encoding_stays() {
    assert_eq!(rewritten(b"step,M\xFChle\n1,9\n"), b"step,M\xFChle\n1,1.25\n");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_eq!(rewritten(&utf16("\u{FEFF}step\tü\n1\t9\n")), utf16("\u{FEFF}step\tü\n1\t1.25\n"));
}
