<?xml version="1.0"?>
<ParameterHandler><Degree><value>2</value></Degree><Mesh><Cells>2, 3</Cells></Mesh></ParameterHandler>
