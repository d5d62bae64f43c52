<?xml version="1.0" ?>
<Force axes="xy,z" forceGroup="0" frequency="7" name="ConstantEnthalpyBarostat" pressure="2.5" surfaceTension="40" type="ConstantEnthalpyBarostat" version="2"/>
