//! Types, variables and configurations in PLCopen XML.

use super::xml::*;
use super::{folder, refused, runs};

#[test]
fn all_three_namespaces_are_read() {
    let counter = program(IEC, "n:INT", &text("IL", "LD n\nADD 1\nST n"));
    for namespace in ["tc6_0201", "tc6_0200", "tc6.xsd"] {
        runs(&counter.replace("tc6_0201", namespace), &[], &[("n", "1 2")]);
    }
    refused(&counter.replace("plcopen.org", "example.org"), &["not a PLCopen project"]);
}

#[test]
fn types_have_their_initial_values() {
    let simple = |value: &str| format!("<simpleValue value='{value}'/>");
    let types = format!(
        "<dataType name='Mode'><baseType><enum><values><value name='Off'/><value name='Auto'/></values></enum></baseType>
           <initialValue>{}</initialValue></dataType>
         <dataType name='Level'><baseType><subrangeSigned><range lower='2' upper='9'/><baseType><INT/></baseType></subrangeSigned></baseType></dataType>
         <dataType name='Row'><baseType><array><dimension lower='1' upper='3'/><baseType><INT/></baseType></array></baseType>
           <initialValue><arrayValue><value repetitionValue='2'>{}</value><value>{}</value></arrayValue></initialValue></dataType>
         <dataType name='Batch'><baseType><struct>
           <variable name='label'><type><string length='4'/></type><initialValue>{}</initialValue></variable>
           <variable name='size'><type><INT/></type></variable></struct></baseType>
           <initialValue><structValue><value member='size'>{}</value></structValue></initialValue></dataType>",
        simple("Auto"), simple("4"), simple("5"), simple("a&amp;b"), simple("16#10"),
    );
    let main = main("m:Mode l:Level r:Row b:Batch", &text("ST", ""), "");
    let bench = folder(&[(
        "plc.xml",
        &document(IEC, &format!("<types><dataTypes>{types}</dataTypes><pous>{main}</pous></types>")),
    )]);
    let printed = bench.ok("sim --print Main.m --print Main.l --print Main.r --print Main.b");
    assert_eq!(printed, "Main.m = Auto\nMain.l = 2\nMain.r = [4, 4, 5]\nMain.b = (label := 'a&b', size := 16)\n");
}

#[test]
fn a_configuration_has_tasks_globals_and_addresses() {
    let counter =
        pou("Counter", "program", &variables("externalVars", "ticks:INT"), &text("ST", "ticks := ticks + 1;"), "");
    let instances = "<instances><configurations><configuration name='Plant'>
        <resource name='Cpu'><task name='Fast' priority='0' interval='T#5ms'><pouInstance name='one' typeName='Counter'/></task></resource>
        <globalVars><variable name='ticks' address='%QW3'><type><INT/></type></variable></globalVars>
        </configuration></configurations></instances>";
    let bench =
        folder(&[("plc.xml", &document(OPENPLC, &format!("<types><pous>{counter}</pous></types>{instances}")))]);
    assert_eq!(bench.ok("sim --for 20ms --print ticks --print %QW3"), "ticks = 4\n%QW3 = 4\n");
}

#[test]
fn openplcs_way_to_read_the_clock_needs_no_c() {
    let body = text("ST", "{__SET_VAR(data__->,CURRENT_TIME,,__CURRENT_TIME)}");
    runs(&program(OPENPLC, "CURRENT_TIME:TIME", &body), &[], &[("CURRENT_TIME", "T#0s T#10ms")]);
}

#[test]
fn an_error_in_text_is_at_its_line_of_the_file() {
    let body = "<ST><xhtml xmlns='http://www.w3.org/1999/xhtml'>a := 1 &lt; 2;\na := 1 &gt; lost;</xhtml></ST>";
    refused(&program(IEC, "a", body), &["plc.xml:6:13:", "`lost`", "in `Main`"]);
}
