<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up values, in the parts of the schema that tieline reads. -->
<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
<Citation><sTitle>A test file</sTitle><yrPubYr>2001</yrPubYr><sDOI>10.0000/test</sDOI></Citation>
<Compound><RegNum><nOrgNum>1</nOrgNum></RegNum><sCommonName>ethanol</sCommonName><sFormulaMolec>C2H6O</sFormulaMolec></Compound>
<Compound><RegNum><nOrgNum>2</nOrgNum></RegNum><sCommonName>water</sCommonName><sFormulaMolec>H2O</sFormulaMolec></Compound>
<Compound><RegNum><nOrgNum>3</nOrgNum></RegNum><sCommonName>solvent S-17</sCommonName><sFormulaMolec>C10H20O2</sFormulaMolec></Compound>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Mass density, kg/m3</ePropName></Group></PropertyGroup></Property-MethodID>
    <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Temperature, K</e></ConstraintType></ConstraintID><nConstraintValue>298.15</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Pressure, kPa</e></VariableType></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>101</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>785</nPropValue></PropertyValue></NumValues>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>50000</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>820</nPropValue></PropertyValue></NumValues>
</PureOrMixtureData>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
  <Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Vapor or sublimation pressure, kPa</ePropName></Group></PropertyGroup></Property-MethodID>
    <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid</ePhase></PhaseID><PhaseID><ePhase>Gas</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Temperature, K</e></ConstraintType></ConstraintID><nConstraintValue>323.15</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Mole fraction</e></VariableType><RegNum><nOrgNum>1</nOrgNum></RegNum></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.1</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>20.5</nPropValue><CombinedUncertainty><nCombExpandUncertValue>0.2</nCombExpandUncertValue></CombinedUncertainty></PropertyValue></NumValues>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.25</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>25.75</nPropValue><CombinedUncertainty><nCombExpandUncertValue>0.2</nCombExpandUncertValue></CombinedUncertainty></PropertyValue></NumValues>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.5</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>28.5</nPropValue><CombinedUncertainty><nCombExpandUncertValue>0.2</nCombExpandUncertValue></CombinedUncertainty></PropertyValue></NumValues>
</PureOrMixtureData>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
  <Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Mole fraction</ePropName></Group></PropertyGroup><RegNum><nOrgNum>2</nOrgNum></RegNum></Property-MethodID>
    <PropPhaseID><ePropPhase>Gas</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid</ePhase></PhaseID><PhaseID><ePhase>Gas</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Temperature, K</e></ConstraintType></ConstraintID><nConstraintValue>323.15</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Mole fraction</e></VariableType><RegNum><nOrgNum>2</nOrgNum></RegNum></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.5</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.33</nPropValue></PropertyValue></NumValues>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.9</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.55</nPropValue></PropertyValue></NumValues>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.2</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.18</nPropValue></PropertyValue></NumValues>
</PureOrMixtureData>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
  <Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Speed of sound, m/s</ePropName></Group></PropertyGroup></Property-MethodID>
    <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Temperature, K</e></ConstraintType></ConstraintID><nConstraintValue>323.15</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Mole fraction</e></VariableType><RegNum><nOrgNum>1</nOrgNum></RegNum></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>0.5</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>1300</nPropValue></PropertyValue></NumValues>
</PureOrMixtureData>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
  <Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Activity coefficient</ePropName></Group></PropertyGroup><RegNum><nOrgNum>1</nOrgNum></RegNum></Property-MethodID>
    <PropPhaseID><ePropPhase>Liquid</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Mole fraction</e></ConstraintType><RegNum><nOrgNum>1</nOrgNum></RegNum></ConstraintID><nConstraintValue>0</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Temperature, K</e></VariableType></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>298.15</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>3.8</nPropValue></PropertyValue></NumValues>
</PureOrMixtureData>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>3</nOrgNum></RegNum></Component>
  <Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Mass fraction</ePropName></Group></PropertyGroup><RegNum><nOrgNum>3</nOrgNum></RegNum></Property-MethodID>
    <PropPhaseID><ePropPhase>Liquid mixture 1</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid mixture 1</ePhase></PhaseID><PhaseID><ePhase>Liquid mixture 2</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Pressure, kPa</e></ConstraintType></ConstraintID><nConstraintValue>101</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Temperature, K</e></VariableType></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>298.15</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.1</nPropValue></PropertyValue></NumValues>
</PureOrMixtureData>
<PureOrMixtureData>
  <Component><RegNum><nOrgNum>3</nOrgNum></RegNum></Component>
  <Component><RegNum><nOrgNum>2</nOrgNum></RegNum></Component>
  <Property><nPropNumber>1</nPropNumber>
    <Property-MethodID><PropertyGroup><Group><ePropName>Mass fraction</ePropName></Group></PropertyGroup><RegNum><nOrgNum>3</nOrgNum></RegNum></Property-MethodID>
    <PropPhaseID><ePropPhase>Liquid mixture 2</ePropPhase></PropPhaseID></Property>
  <PhaseID><ePhase>Liquid mixture 1</ePhase></PhaseID><PhaseID><ePhase>Liquid mixture 2</ePhase></PhaseID>
  <Constraint><ConstraintID><ConstraintType><e>Pressure, kPa</e></ConstraintType></ConstraintID><nConstraintValue>101</nConstraintValue></Constraint>
  <Variable><nVarNumber>1</nVarNumber><VariableID><VariableType><e>Temperature, K</e></VariableType></VariableID></Variable>
  <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>298.15</nVarValue></VariableValue>
    <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>0.9</nPropValue></PropertyValue></NumValues>
</PureOrMixtureData>
</DataReport>
