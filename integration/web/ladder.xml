<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201">
  <types>
    <pous>
      <pou name="Starter" pouType="program">
        <interface>
          <localVars>
            <variable name="start"><type><BOOL/></type></variable>
            <variable name="halt"><type><BOOL/></type></variable>
            <variable name="motor"><type><BOOL/></type></variable>
            <variable name="load"><type><INT/></type></variable>
          </localVars>
        </interface>
        <actions>
          <action name="Measure"><body><ST><xhtml>IF 0 &lt; load THEN motor := TRUE; END_IF;</xhtml></ST></body></action>
        </actions>
        <body>
          <LD>
            <leftPowerRail localId="1"><connectionPointOut/></leftPowerRail>
            <contact localId="2"><connectionPointIn><connection refLocalId="1"/></connectionPointIn><variable>start</variable></contact>
            <contact localId="3"><connectionPointIn><connection refLocalId="1"/></connectionPointIn><variable>motor</variable></contact>
            <contact localId="4" negated="true">
              <connectionPointIn><connection refLocalId="2"/><connection refLocalId="3"/></connectionPointIn>
              <variable>halt</variable>
            </contact>
            <coil localId="5"><connectionPointIn><connection refLocalId="4"/></connectionPointIn><variable>motor</variable></coil>
          </LD>
        </body>
      </pou>
    </pous>
  </types>
</project>
